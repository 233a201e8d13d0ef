"""Lays out the wheel; pyproject.toml holds the rest."""

from setuptools import find_packages, setup

# ROS wants these folders at the root, and a wheel can only carry what lies inside a package.
SHARED = {"pcac_autopilot.share.config": "config", "pcac_autopilot.share.msg": "msg"}

setup(
    packages=[*find_packages(include=["pcac_autopilot*"]), *SHARED],
    package_dir=SHARED,
    package_data={
        "pcac_autopilot": ["py.typed", "**/*.css", "**/*.js"],
        **{package: ["**/*"] for package in SHARED},
    },
)
