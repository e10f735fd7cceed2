"""What the name of an outcome's column suggests. A name is never proof, and flips no value."""

import re
from functools import lru_cache
from typing import Any, Literal

_ROLES = {
    "entry": {"entry", "start", "tstart", "enter", "begin"},
    "time": {"time", "t", "duration", "stop", "tstop", "end", "futime", "days", "months", "years"},
    "event": {"event", "e", "status", "observed", "dead", "death", "died", "delta", "cause"},
}

# A flag with one of these words is refused in a table, until its meaning is declared.
_NO_EVENT = {"censored", "censoring", "cnsr", "alive", "living", "survived", "free"}
# scikit-survival's own data call a boolean event "censor" or "cens", so those pass if boolean.
_EITHER = {"censor", "cens"}
# These patterns apply to a name's words, in lower case and joined by single spaces.
_MEANS_EVENT = re.compile(
    r"\b(is|was)?(un|non ?|not ?)(censor\w*|cens|alive|living|surviv\w*|active|retained)\b"
    r"|\b(death|dead) ?censored (?=\w)"
    r"|\bfree (surviv\w* |interval )?(event|e|failure|observed)s?\b"
    r"|\b(free )?surviv(al)? ?(event|status|stat|indicator|ind|flag|outcome|death|state)s?\b"
    r"|\b(event|death|status) (\w+ ){0,2}(free )?surviv(al)?$(?<!event free survival)"
)
_MAY_MEAN_NO_EVENT = re.compile(
    r"cens[ou]r|cnsr|\b(os|[a-z]{1,2}[fs]s)cens\b|\bcens(fl|ind)|alive|surviv"
    r"|(event|disease|relapse|progression|recurrence)free"
    r"|\b(is|was|has|still|right)?(cens|censd|living|free|active|retained|retention|stay(ed|s)?"
    r"|subscribed|renewed|ongoing|suspended|suspension|running|working|operational|ltfu|remission)\b"
    r"|\b(is|has)?(no|non|not|never|without) ?(event|dead|death|died|observed|fail|relaps|recur"
    r"|progress|churn)|\blost to\b|^lost$|^still\b"
)
_BOUNDS = [
    ({"lower", "low", "lo", "lb", "lwr"}, {"upper", "high", "hi", "ub", "upr"}),
    ({"left", "l", "tl", "ltime"}, {"right", "r", "u", "tr", "rtime"}),
    ({"min", "tmin"}, {"max", "tmax"}),
    ({"start", "tstart", "entry", "time1", "t0"}, {"stop", "tstop", "end", "exit", "time2", "t1"}),
]

Doubt = Literal["none", "some", "strong"]


@lru_cache(maxsize=256)
def role_of(name: Any) -> str:
    """``"entry"``, ``"time"``, ``"event"``, or nothing."""
    return next((role for role, words in _ROLES.items() if words & set(_words(name))), "")


def is_start(name: Any) -> bool:
    """Whether it names the start of follow-up and nothing else."""
    return role_of(name) == "entry" and set(_words(name)) <= _ROLES["entry"] | {"time", "t"}


@lru_cache(maxsize=256)
def doubt_of(name: Any, boolean: bool) -> Doubt:
    """How strongly a flag's name suggests that true or 1 marks the rows without the event."""
    rest = _MEANS_EVENT.sub(" ", " ".join(_words(name))).split()
    if re.search(r"\bfree (survival|status)\b", " ".join(rest)):  # mostly an endpoint's name
        rest = ["survival" if word == "free" else word for word in rest]
    if _NO_EVENT.intersection(rest) or (_EITHER.intersection(rest) and not boolean):
        return "strong"
    rest = [word for word in rest if word not in _EITHER]
    # Deep-learning code calls the censorship c.
    return "some" if name == "c" or _MAY_MEAN_NO_EVENT.search(" ".join(rest)) else "none"


def find_bounds(names: list[Any]) -> tuple[Any, Any] | None:
    """The two names, if any, that are those of a lower and an upper bound."""
    for lower_words, upper_words in _BOUNDS:
        lower = [name for name in names if _has_word(name, lower_words)]
        upper = [name for name in names if _has_word(name, upper_words)]
        if len(lower) == len(upper) == 1 and lower != upper:
            return lower[0], upper[0]
    return None


def _has_word(name: Any, words: set[str]) -> bool:
    return (
        bool(words.intersection(_words(name))) or str(name).lower().removesuffix("bound") in words
    )


@lru_cache(maxsize=256)
def _words(name: Any) -> tuple[str, ...]:
    return tuple(word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", str(name)))
