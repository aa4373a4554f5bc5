"""lsmo with other optimization tools: `lsmo.interop.pymoo` and `lsmo.interop.gest`."""
