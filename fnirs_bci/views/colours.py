"""The colours that the console and the report share: Okabe and Ito's, for colour-blind eyes too."""

CLASS_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
GRADE_COLOURS = {"good": "#009e73", "fair": "#e69f00", "bad": "#d55e00", "unknown": "#8b949e"}
