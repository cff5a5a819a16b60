"""Several schemes side by side."""

from rkdesign.analysis.figures.report import comparison_text as comparison_text
