"""Two small inputs that ship with the package."""

from pathlib import Path

FOOD = Path(__file__).with_name("food.toc")
"""The paper's example: 60% prefer chicken and fish, and 40% prefer fruit and nuts."""

SURVEY = Path(__file__).with_name("synthetic_survey.csv")
"""A synthetic survey: 300 made-up residents, in three groups, rank 12 town projects."""

__all__ = ["FOOD", "SURVEY"]
