"""Five lessons in fish passage. Each has a page in ``docs/lessons``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Lesson:
    """A question, and the experiment that answers it.

    Attributes:
        changes: What ``change`` asks for, by dotted key.
        years: How far to jump.
        baseline: How the lesson's baseline differs from its scenario.
    """

    title: str
    scenario: str
    question: str
    predict: str
    change: str
    outcome: str
    explanation: str
    changes: Mapping[str, Any]
    years: int = 0
    baseline: Mapping[str, Any] = field(default_factory=dict)


_BULL_TROUT_STAGES = ("egg", "age1", "age2", "age3", "age4", "subadult", "adult")

LESSONS = (
    Lesson(
        title="Sources and sinks: why short segments empty",
        scenario="sturgeon-passage",
        question="Long and short segments take turns along this river. Do the short ones keep up their own sturgeon?",
        predict="If the three long segments were short too, the river would be 30% shorter. How many of its fish would it lose?",
        change="Set every reach to 40 km, and jump 100 years.",
        outcome="More than half of the fish are lost. Even the segments that were short already, which you did not touch, hold fewer.",
        explanation="Most of a short segment is reservoir. Few eggs hatch in its little free-flowing water, and larvae drift out over the dam. It is a sink: it loses more fish than it rears, and is topped up from the long segment above, a source. With no sources, the sinks drain.",
        changes={"reaches.*.length_km": 40},
        years=100,
    ),
    Lesson(
        title="Why a ladder alone can do harm",
        scenario="sturgeon-passage",
        question="A dam stops sturgeon from swimming upstream. Does a ladder put that right?",
        predict="With a ladder at every dam, will there be more fish or fewer after 100 years, and where will they be?",
        change="Tick Ladder for all dams, and jump 100 years. Then tick Bypass too, and jump again.",
        outcome="Ladders alone leave fewer fish: the top segment fills and the lowest two almost empty. With bypasses too, there are at least half as many again as in the baseline.",
        explanation="Ladders draw fish out of the lower river and crowd them at the top. The way back leads through the turbines, or ends at a screen that large fish cannot pass. A ladder helps once there is a safe way down.",
        changes={"processes.*dam*.ladder": True},
        years=100,
    ),
    Lesson(
        title="Which life stage matters at a turbine",
        scenario="bull-trout-reservoirs",
        question="Here each dam takes 30% of the bull trout aged 1 each year, and no others. Would it matter if it took 30% of the subadults instead, which are far fewer?",
        predict="Will the risk of decline fall, stay the same, or rise?",
        change="Set age1 to 0% and subadult to 30%. Then try the 30% on age2 alone.",
        outcome="Taking subadults raises the risk in the upper reservoir by at least 5 points. Taking age 2 is about the same as taking age 1.",
        explanation="What counts is the share of fish that lives to spawn, not the number killed. A fish is aged 1 only once, so it runs that risk once, and so too at age 2. It is a subadult for years, and runs the risk in each of them.",
        changes={"reservoirs.*.entrainment.age1": 0.0, "reservoirs.*.entrainment.subadult": 0.3},
        baseline={
            f"reservoirs.*.entrainment.{stage}": 0.3 if stage == "age1" else 0.0
            for stage in _BULL_TROUT_STAGES
        },
    ),
    Lesson(
        title="Why winter peaking costs more than summer peaking",
        scenario="salmon-hydropeaking",
        question="This plant peaks for 20 weeks in summer, when the river teems with newly hatched salmon. Would 20 weeks in winter be kinder?",
        predict="Which season leaves more smolts to go to sea?",
        change="Move the season to run from week 45 to week 12, and jump 6 years.",
        outcome="Winter peaking yields at least a quarter fewer smolts, and fewer parr die of crowding.",
        explanation="In summer there are more young fish than the river can hold. Many that are stranded would have died of crowding, and their loss makes room for others. By winter the crowding is over, so nothing makes up for a stranded parr. Cold parr are also slower to leave drying bed by day.",
        changes={"processes.plant.weeks": [45, 12]},
        years=6,
        baseline={"processes.plant.weeks": [21, 40]},
    ),
    Lesson(
        title="How many fish a canal takes, and how we could know",
        scenario="bow-river-canals",
        question="When the canals close each autumn, crews rescue the trout left in them. Does their count tell us how many the canals took?",
        predict="If the rescue caught every fish in the canals, what share of the year's entrained fish would it find?",
        change="Set both rescue figures to 100%, and jump 3 years. Compare 'rescued' with 'entrained' in the table.",
        outcome="The usual rescue finds under 5% of the entrained fish. Even a perfect one finds under 20%, and the river's population changes by under 3%.",
        explanation="Half of the fish in a canal are flushed on every six days, so a rescue meets only those of the last week or two. To know the season's total, net the canal all season and measure the flushing with marked fish, or tag fish in the river and count them at the intake.",
        changes={"processes.*_canal.rescue_efficiency": 1.0, "processes.*_canal.swept_share": 1.0},
        years=3,
    ),
)
