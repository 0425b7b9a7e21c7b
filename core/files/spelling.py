"""Symbols in ASCII, for tables and consoles that have nothing else."""

SYMBOLS_IN_ASCII = str.maketrans(
    dict(zip("–—−·×²³µμ′’∝≈⟨⟩\u00a0\u202f", "---*x23uu''~~<>  ", strict=True))
    | dict.fromkeys("\u03a9\u2126", "ohm")
    | {"∞": "_inf", "°": "deg", "σ": "sigma", "Φ": "Phi", "Δ": "d", "″": "''", "□": "sq"}
    | {"≥": ">=", "≤": "<=", "±": "+/-", "…": "...", "→": "->", "√": "sqrt"}
)
