"""The blocks that fly an aircraft: guidance, loops and saturation."""
