"""What every layer needs: errors, checks of arguments, limits and optional extras."""
