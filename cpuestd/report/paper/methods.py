"""The methods of a paper, written from the models that were fitted."""

from collections.abc import Iterator

from cpuestd.index.standardization import Standardization
from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.methods.survey import SurveyResult
from cpuestd.prepare.logbook import Logbook
from cpuestd.report.document import Text
from cpuestd.report.paper.pieces import Equation, PaperPiece
from data_schemas.errors import counted, listing

_DISTRIBUTIONS = {
    "lognormal": ("a lognormal distribution", "ln U_{i} ~ Normal(η_{i}, σ^{2}),   μ_{i} = exp(η_{i} + σ^{2}/2)"),
    "student-t": ("a log Student's t distribution", "ln U_{i} ~ t(η_{i}, σ, ν),   μ_{i} = exp(η_{i})"),
    "gamma": ("a gamma distribution", "μ_{i} = exp(η_{i}),   Var(U_{i}) = φ μ_{i}^{2}"),
    "weibull": ("a Weibull distribution", "μ_{i} = exp(η_{i})"),
    "tweedie": ("a Tweedie distribution (Shono 2008)", "μ_{i} = exp(η_{i}),   Var(U_{i}) = φ μ_{i}^{p}"),
    "poisson": ("a Poisson distribution", "C_{i} ~ Poisson(E_{i} μ_{i}),   μ_{i} = exp(η_{i})"),
    "negbin": ("a negative binomial distribution", "C_{i} ~ NegBin(E_{i} exp(η_{i}), θ)"),
    "binomial": ("a Bernoulli distribution", "Pr(C_{i} > 0) = μ_{i},   logit μ_{i} = η_{i}"),
}
_PROCESSES = {
    "iid": "is independent between time steps",
    "ar1": "follows a first-order autoregression in time",
    "rw": "follows a random walk in time",
}
_TARGETING = {
    "cluster": "clustering their species composition (He et al. 1997)",
    "pca": "the principal components of their species composition (Winker et al. 2013)",
    "stephens-maccall": "a logistic regression on the presence of other species (Stephens and MacCall 2004)",
}
_CRITERIA = {"aic": "AIC", "bic": "BIC", "mse": "mean squared error", "spearman": "Spearman correlation"}


def general_methods(logbook: Logbook) -> Iterator[PaperPiece]:
    yield Text(
        "Catch per unit effort (CPUE) is standardized to remove the effects of factors other than abundance (Maunder "
        "and Punt 2004). Record i has catch C, effort E and CPUE U = C / E. The nominal CPUE of year y is total catch "
        "over total effort. Each index I is the yearly standardized CPUE, S, over its mean in the Y years. Its "
        "coefficient of variation (CV) comes from s, the standard error of the log index less the mean log index:"
    )
    yield Equation("I_{y} = S_{y} / (Σ_{t} S_{t} / Y),   CV_{y} = (exp(s_{y}^{2}) − 1)^{1/2}")
    if logbook.targeting:
        how = _TARGETING.get(str(logbook.spec.targeting), "a saved model of their species composition")
        yield Text(f"The targeting of the records was inferred by {how}. {' '.join(logbook.targeting.notes)}")


def notes_and_cv(result: Standardization, logbook: Logbook) -> Iterator[PaperPiece]:
    """A paper states what was found. The advice that goes with a note is for its author."""
    notes = (each for each in result.index.messages if each.level == "note" and each not in logbook.notes)
    if text := " ".join(note.text for note in notes if note.code not in ("model", "chosen-model")):
        yield Text(text)
    if result.overview["cv"].item() == "cluster":
        opening = "The CV allows for related records, by a cluster-robust variance (Cameron and Miller 2015)."
        yield Text(f"{opening} {result.index.cv_method}")
    else:
        yield Text(result.index.cv_method)


def nominal(result: Standardization) -> Iterator[PaperPiece]:
    yield Text("This index is the nominal CPUE, which is not standardized:")
    yield Equation("S_{y} = Σ_{i∈y} C_{i} / Σ_{i∈y} E_{i}")


def swept_area(result: SurveyResult) -> Iterator[PaperPiece]:
    yield Text("Biomass is the sum over strata h of the area A times the mean density d in the swept area:")
    yield Equation("B_{y} = Σ_{h} A_{h} d_{h,y} / q")
    yield Text(f"The catchability q is {result.index.provenance['specification']['index']['catchability']:g}.")


def recommended(result: RegressionResult) -> Iterator[PaperPiece]:
    yield Text(
        "The model was built by fixed rules. It started from the season, the vessel and the place, as far as the "
        "logbook has them. Outcomes of the haul and identifiers were never terms. Each other column was added if it "
        "predicted held-out blocks of records better, in ten-fold cross-validation, and was not confounded with year."
    )
    yield from regression(result)


def regression(result: RegressionResult) -> Iterator[PaperPiece]:
    model, spec = result.model, result.model.model_spec
    terms, has_two_parts = spec.all_terms, len(model.parts) > 1
    kind = "generalized additive" if any(term.smooth for term in terms) else "generalized linear"
    kind += " mixed" * any(term.is_random_effect for term in terms)
    kind = "spatio-temporal" if model.mesh else kind
    distribution, equation = _DISTRIBUTIONS[result.family.removeprefix("delta-").removeprefix("poisson-link-")]
    yield Text(f"A {kind} model was fitted to {len(result.sample.records):,} records. Its formula is {result.formula}.")
    if has_two_parts:
        yield from _two_parts(result.family, distribution)
    else:
        counts = model.parts[-1].family.counts
        subject = (
            "Presence" if result.family == "binomial" else "Catch, with log effort as an offset," if counts else "CPUE"
        )
        yield Text(f"{subject} has {distribution}. With η as the linear predictor and μ as the predicted value:")
    if not result.family.startswith("poisson-link") or not has_two_parts:
        yield Equation(equation)
    yield Equation(_predictor("η", spec.main.terms))
    if has_two_parts:
        yield Equation(_predictor("ξ", spec.presence.terms))
    yield Text(" ".join([*_symbols(terms), *_adjustments(result)]))
    if model.mesh:
        yield Text(" ".join(_fields(result)))
    yield Text(
        "The standardized CPUE of a year is the mean predicted CPUE over one fixed reference set R, with the year set "
        "to that year. R holds the fitted records, with any factor or place that interacts with the year balanced by "
        "the weights w:"
    )
    yield Equation("S_{y} = Σ_{j∈R} w_{j} " + ("π_{j,y} " if has_two_parts else "") + "μ_{j,y} / Σ_{j∈R} w_{j}")
    if selection := spec.spec.select:
        count = len(result.selection.table) if result.selection else 0
        how = f"by {_CRITERIA[selection.criterion]}"
        if selection.stepwise is not None:
            how = f"by adding terms while each explained at least {selection.stepwise:.1%} of the deviance"
        folds = f" They were cross-validated in {selection.folds} folds ({selection.block})." if selection.folds else ""
        yield Text(f"The model was chosen from {count} candidates {how}.{folds}")


def _two_parts(family: str, distribution: str) -> Iterator[PaperPiece]:
    if family.startswith("delta"):
        yield Text(
            "It is a delta model (Lo et al. 1992). The chance π of a positive catch has the linear predictor ξ. "
            f"Positive values have {distribution}, with the linear predictor η and the mean CPUE μ:"
        )
        yield Equation("logit π_{i} = ξ_{i}")
    else:
        yield Text(
            "It is a Poisson-link delta model (Thorson 2018), with the linear predictors ξ and η. The chance of a "
            f"positive catch is π. Positive CPUE has {distribution}, with the mean μ:"
        )
        yield Equation("π_{i} = 1 − exp(−E_{i} exp(ξ_{i})),   μ_{i} = exp(ξ_{i} + η_{i}) / π_{i}")


def _predictor(symbol: str, terms: tuple[Term, ...]) -> str:
    return f"{symbol}_{{i}} = " + " + ".join(map(_written, terms))


def _written(term: Term) -> str:
    label = term.label.translate(str.maketrans("{}", "()"))
    if term.field:
        return {"spatial": "ω(x_{i})", "seasonal": "ψ(x_{i}, season)", "spatiotemporal": "ε(x_{i}, t_{i})"}[
            term.field.name
        ]
    if term.is_random_effect:
        return f"b_{{{label.removeprefix('re(')[:-1] if label.startswith('re(') else label}}}"
    return (
        "β_{0}"
        if not term.predictors
        else f"β_{{{label}}}"
        if term.is_fixed_factor
        else label
        if term.smooth
        else f"β·{label}"
    )


def _symbols(terms: list[Term]) -> Iterator[str]:
    yield "Each β is a fixed effect; a factor has one for each of its levels."
    if any(term.is_random_effect for term in terms):
        yield "Each b is a normal random effect."
    if smooths := [term.label for term in terms if term.smooth]:
        yield f"The penalized regression splines are {listing(smooths, 20)}."
    if any(term.is_penalized for term in terms) and not any(term.field for term in terms):
        yield "Their variances or smoothness were estimated by restricted maximum likelihood (Wood 2011)."


def _adjustments(result: RegressionResult) -> Iterator[str]:
    spec = result.model.model_spec
    response = spec.main.response
    if response.offsets:
        yield f"The model also has the offsets {listing(x.label for x in response.offsets)}."
    if response.constant:
        yield f"The response is {response.text}, and the constant is subtracted from the predictions."
    if spec.weights:
        yield f"Records have prior weights from the column {spec.weights}."
    if marked := [term.label for term in spec.all_terms if term.catchability]:
        yield f"These terms are taken as catchability, and so are left out of the index: {listing(marked)}."


def _fields(result: RegressionResult) -> Iterator[str]:
    model = result.model
    assert model.mesh
    yield (
        "The Gaussian random fields at position x have Matérn covariance, approximated by a stochastic partial "
        f"differential equation (Lindgren et al. 2011) on a mesh of {len(model.mesh):,} vertices."
    )
    for field in model.parts[-1].model_matrix.fields:
        yield {
            "spatial": "The field ω is the same at all times.",
            "seasonal": "The field ψ differs by season, and is the same in all years.",
            "spatiotemporal": f"The field ε {_PROCESSES[field.process]}.",
        }[field.name]
    yield "The parameters maximize the Laplace approximation of the marginal likelihood."
    if model.is_bias_corrected:
        yield "The index is corrected for retransformation bias (Thorson and Kristensen 2016)."


def fishing_power(result: RfpResult) -> Iterator[PaperPiece]:
    spec = result.spec
    yield Text(
        f"Relative fishing power follows Huang et al. (2019). Two vessels are compared when both caught fish on one "
        f"day in one cell of {spec.cell:g}°. Within each period of {counted(spec.period, 'year')}, a pair with at "
        f"least {spec.min_comparisons} comparisons has a local power factor (LPF). For vessels v and k:"
    )
    if spec.method == "rfp":
        yield Equation("LPF_{v,k} = median(U_{v} / U_{k})")
        yield Text("A vessel's global power factor (GPF) links it, directly or through others, to a standard vessel.")
    else:
        yield Equation("ln LPF_{v,k} ≈ ln GPF_{v} − ln GPF_{k}")
        yield Text("The global power factors (GPF) are fitted to all pairs at once, by weighted least squares.")
    yield Text("The standardized CPUE uses the n records of vessels that have a GPF:")
    ratio = "S_{y} = Σ_{i∈y} C_{i} / Σ_{i∈y} (E_{i} GPF_{i})"
    yield Equation(ratio if spec.average == "ratio" else "S_{y} = Σ_{i∈y} (U_{i} / GPF_{i}) / n_{y}")
