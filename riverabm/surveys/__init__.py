"""Try a field survey on a simulated river, where the truth is known, before paying for it."""

from riverabm.surveys.plan import SurveyPlan
from riverabm.surveys.trial import SurveyTrial, try_survey

__all__ = ["SurveyPlan", "SurveyTrial", "try_survey"]
