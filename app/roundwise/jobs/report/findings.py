"""The four things that the owner of a result wants to know first, each as a verdict and its reason."""

import math
from dataclasses import dataclass

from roundwise.jobs.best_so_far import Best
from roundwise.jobs.report.digits import Digits
from roundwise.jobs.report.view import Finding
from roundwise.jobs.views import JobView
from roundwise.jobs.wording import counted
from roundwise.selection.explanation.figures import Explanation, Outlook
from roundwise.selection.outcome import Ending

_SCORES = {
    "score": ("Score", "its average over many answers"),
    "compare": ("Chance of beating a blind choice", "the true chance"),
    "pick": ("People who find something in it", "the share among all such people"),
}
"""By what a task asks: what the value is called, and what its interval is for."""
_OUTLOOKS = {
    Outlook.LIKELY: ("Likely to help", "The answers leave room for a notably better set."),
    Outlook.UNCLEAR: ("Hard to say", "The answers neither point to a notably better set nor rule one out."),
    Outlook.UNLIKELY: (
        "Unlikely to help",
        "No set like this one is expected to be notably better. A very different one still could be.",
    ),
    Outlook.EXHAUSTED: ("Cannot help", "There is no other set left to score."),
}


@dataclass(frozen=True)
class Findings:
    job: JobView
    best: Best
    explanation: Explanation
    digits: Digits

    def all(self) -> list[Finding]:
        return [
            Finding(topic=topic, verdict=verdict, text=text)
            for topic, (verdict, text) in {
                _SCORES[self.job.ask.kind][0]: self._score(),
                "Against a blind choice": self._blind(),
                "The runners-up": self._runners_up(),
                "More rounds": self._outlook(),
            }.items()
        ]

    @property
    def more_rounds_help(self) -> bool | None:
        outlook = self.explanation.outlook
        return False if self._is_proven else None if outlook is Outlook.UNCLEAR else outlook is Outlook.LIKELY

    def _score(self) -> tuple[str, str]:
        best, kind, answers = self.best, self.job.ask.kind, self.explanation.answers
        score = self.digits.score(best.value, best.interval)
        if not self.job.noisy:
            return score, f"Measured: this very set was scored. {self._proof()}".rstrip()
        if not best.interval:
            return score, "This rests on too few answers to say how far off it may be."
        asked = f"This very set has {counted(answers, 'answer')}" if answers else "Nobody scored this very set"
        basis = f"An estimate. {asked}." if kind == "score" else "An estimate from all the answers."
        return f"about {score}", (
            f"{basis} The 95% interval for {_SCORES[kind][1]} is {self.digits.scores(best.interval)}: "
            "such an interval is meant to miss only 1 time in 20."
        )

    def _proof(self) -> str:
        if self.best.proven_share is None or self.explanation.outlook is Outlook.EXHAUSTED:
            return ""
        share = math.floor(round(self.best.proven_share * 100, 9))
        return f"If returns diminish, it is proven to reach {share}% of the best possible gain."

    def _blind(self) -> tuple[str, str]:
        blind, lead, digits = self.explanation.blind, self.explanation.lead, self.digits
        if not (blind and lead):
            return "Not known", "Too few sets were asked that are like blindly chosen ones."
        score = "about " * bool(blind.interval) + digits.score(blind.value, blind.interval)
        text = {
            "score": f"A set chosen by lot scores {score} on average.",
            "compare": f"A set chosen by lot has a chance of {score}.",
            "pick": f"A set chosen by lot reaches {score} of people.",
        }[self.job.ask.kind]
        if not lead.is_surely_positive:
            return "Not clearly better", f"{text} The answers do not show that this one does better."
        return f"{'about ' * bool(lead.interval)}{digits.gap(lead.value, lead.interval)} better", text

    def _runners_up(self) -> tuple[str, str]:
        if not (rivals := self.explanation.runners_up):
            return (
                "None",
                f"No other set that could be the result {'can be judged' if self.job.noisy else 'was scored'}.",
            )
        loss, close = rivals[0].loss, sum(not rival.loss.is_surely_positive for rival in rivals)
        gap = "about " * bool(loss.interval) + self.digits.gap(abs(loss.value), loss.interval)
        if not close:
            others = (
                "The answers tell this set from the others" if loss.interval else "Of all the sets that were scored"
            )
            return f"{gap} behind", f"{others}{'.' if loss.interval else ', this one is the best.'}"
        which = (
            "the runner-up"
            if len(rivals) == 1
            else f"{'all' if close == len(rivals) else f'{close} of the'} {len(rivals)} runners-up"
        )
        if loss.interval:
            return "Too close to call", f"The answers do not show {which} to be worse. Other grounds can decide."
        if loss.value < 0:
            return f"{gap} ahead", "The job has yet to take the latest answers into account."
        return "A tie", f"The same score was measured for {which}. Other grounds can decide."

    def _outlook(self) -> tuple[str, str]:
        if self._is_proven and self.explanation.outlook is not Outlook.EXHAUSTED:
            reason = (
                "Its score is at the end of the scale" if self._tops_scale else "If returns diminish, none is better"
            )
            return "Not needed", f"{reason}."
        return _OUTLOOKS[self.explanation.outlook]

    @property
    def _is_proven(self) -> bool:
        return bool(self.job.result and self.job.result.ending is Ending.PROVEN)

    @property
    def _tops_scale(self) -> bool:
        return bool(self.job.scale and self.best.value in (self.job.scale.min, self.job.scale.max))
