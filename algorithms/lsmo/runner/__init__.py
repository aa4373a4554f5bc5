"""`lsmo.optimize`, and the parts of it that workers share. Start reading at `loop`."""
