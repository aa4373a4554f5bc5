"""lsmo inside other optimization tools: `pymoo`, `optuna`, and `gest` for libEnsemble, Xopt and optimas."""
