"""model.toml: a recommended model as plain settings, which a working group can agree on and keep."""

import tomlkit

from cpuestd.index.provenance import without_folders
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.spec.analysis import FORMAT
from cpuestd.spec.targeting import TargetingSpec

_WHOLE = "# The chosen model. To repeat it, put the input files beside this one, then: cpuestd run model.toml\n"
_PART = "# The chosen model. To repeat it, copy these settings into the analysis file.\n"


def model_file(result: RecommendedResult) -> dict[str, bytes]:
    """A public one leaves out the settings that may name vessels."""
    spec, audience = result.logbook.spec, result.logbook.audience
    logbook = spec.model_dump(exclude_defaults=True, include=set(TargetingSpec.model_fields) if spec.public else None)
    index = audience.settings({name: value for name, value in result.settings.items() if value is not None})
    settings = without_folders({"format": FORMAT, "logbook": logbook, "index": [index]})
    assert isinstance(settings, dict)
    return {"model.toml": ((_PART if spec.public else _WHOLE) + tomlkit.dumps(settings)).encode()}
