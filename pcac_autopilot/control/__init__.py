"""PCAC itself: estimator, forgetting, prediction and MPC. It knows nothing of aircraft."""
