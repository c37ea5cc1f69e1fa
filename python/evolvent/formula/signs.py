"""The signs of comparison that people type, in limits and in linear rows."""

MAX_LENGTH = 1000

SIGNS = {
    **dict.fromkeys(("<=", "=<", "≤", "<"), "<="),
    **dict.fromkeys((">=", "=>", "≥", ">"), ">="),
    **dict.fromkeys(("==", "="), "=="),
}
