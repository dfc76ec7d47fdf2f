"""A regression model of catch rates, the index wanted from it, and the choice among models."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cpuestd.spec.index import IndexSpec
from data_schemas.errors import SpecError
from data_schemas.messages import Advice
from data_schemas.specification import COLUMN, Flag, InputPath, Spec, one_or_many

FamilyName = Literal[
    "auto", "lognormal", "gamma", "weibull", "student-t", "tweedie", "poisson", "negbin", "binomial",
    "delta-lognormal", "delta-gamma", "delta-weibull", "delta-student-t", "delta-negbin",
    "poisson-link-gamma", "poisson-link-lognormal",
]  # fmt: skip
AreaWeights = Annotated[
    Literal["km2"] | dict[str, Annotated[float, Field(ge=0)]] | InputPath, Field(union_mode="left_to_right")
]
"""True areas, a weight for each value of the `area` role, or a table of weights."""
_CellSizeOrTable = Annotated[Annotated[float, Field(ge=0.01, le=90)] | InputPath, Field(union_mode="left_to_right")]
_SpacingOrTable = Annotated[Annotated[float, Field(gt=0, le=1e4)] | InputPath, Field(union_mode="left_to_right")]


class SelectionSpec(Spec):
    formulas: Annotated[tuple[str, ...], one_or_many(str), Flag("FORMULA", "candidate")] = Field(
        default=(), max_length=100
    )
    """Other formulas to choose from."""
    families: Annotated[tuple[FamilyName, ...], one_or_many(str), Flag("FAMILY", "candidate_family")] = ()
    """Other families to choose from."""
    stepwise: Annotated[float | None, Flag("SHARE")] = Field(default=None, ge=0, lt=1)
    """The share of the null deviance that a term must explain to be added."""
    criterion: Literal["aic", "bic", "mse", "spearman"] = "aic"
    """How the candidates are ranked. mse and spearman are found by cross-validation."""
    folds: int = Field(default=0, ge=0, le=50)
    """The number of folds of the cross-validation."""
    block: Literal["random", "vessel", "week", "space"] = "random"
    """What stays together in one fold."""

    @model_validator(mode="before")
    @classmethod
    def _folds_if_needed(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and ("block" in settings or settings.get("criterion") in ("mse", "spearman")):
            return {"folds": 5} | settings
        return settings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.folds == 1 or (self.folds == 0 and self.criterion in ("mse", "spearman")):
            raise SpecError("Cross-validation needs at least 2 folds.", "Set folds = 5.")
        if self.stepwise is not None and (self.formulas or self.families):
            raise SpecError("Stepwise selection takes its terms from the formula.", "Leave out the other candidates.")
        return self


class ModelledIndexSpec(IndexSpec):
    """The index that is wanted from a regression, whoever chooses its model."""

    prior_weights: Annotated[str | None, COLUMN] = None
    """The column of weights, for records that are aggregated."""
    step: Literal["year", "quarter", "month"] = "year"
    """The time step of the index."""
    by: Annotated[str | None, COLUMN] = None
    """Make one series for each level of this column, such as area."""
    split: Annotated[tuple[int, ...], one_or_many(int), Flag("YEAR")] = ()
    """The years in which a new series starts."""
    area_weights: Annotated[AreaWeights | None, Flag("FILE|km2")] = None
    """The weights of the areas: km2 for their true sizes, a weight for each area, or a table."""
    grid: Annotated[_CellSizeOrTable | None, Flag("DEGREES|FILE")] = None
    """The grid that a surface is summed over: a cell size in degrees, or a table of cells."""
    density: Annotated[tuple[str, ...], one_or_many(str), COLUMN] = ()
    """Covariates of density, not of catchability. Their changes count in the index."""
    ignore: Annotated[tuple[str, ...], one_or_many(str), COLUMN] = ()
    """Columns that stay out of the model with no warning. `position` is the latitude and longitude, and `species` is
    the other species' catches."""
    diagnostics: bool | None = None
    """Whether to make the diagnostics. By default they are made whenever the report is."""
    regional_scaling: bool = False
    """With by, scale each series to its share of the biomass."""
    scaling_years: Annotated[tuple[int, int] | None, Flag("FIRST LAST")] = None
    """The first and last year from which regional scaling takes the shares."""

    @model_validator(mode="after")
    def _has_regions_to_scale(self) -> Self:
        if self.regional_scaling and (self.by is None or self.split):
            remedy = Advice("Add ", {"by": "area"}, ", and leave out ", {"split": ...}, ".")
            raise SpecError("Regional scaling needs one series for each sub-area.", remedy)
        if self.scaling_years and not self.regional_scaling:
            remedy = Advice("Add ", {"regional_scaling": True}, ".")
            raise SpecError("scaling_years belongs to regional scaling.", remedy)
        return self


class AutoSpec(ModelledIndexSpec):
    method: Literal["auto"] = "auto"
    family: FamilyName = "auto"
    """The distribution of the catch rate. By default it is chosen from the records."""
    catchability: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """Columns that affect catchability. They go into the model, and their changes are taken out of the index."""


class RegressionSpec(ModelledIndexSpec):
    method: Literal["glm", "gam"] = "glm"
    family: FamilyName = "auto"
    """The distribution of the catch rate. auto is lognormal, or delta-lognormal if some catches are zero."""
    formula: Annotated[str | None, Flag("FORMULA")] = None
    """The terms, as R and mgcv write them: year + month + vessel + s(sst). By default they suit the columns."""
    presence_formula: Annotated[str | None, Flag("FORMULA")] = None
    """The terms of a delta model's presence part, if they differ."""
    select: SelectionSpec | None = None
    """Choose among formulas or families."""
    catchability: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """Terms that are left out of the index, though they involve the year or the place."""
    tweedie_power: float | None = Field(default=None, gt=1, lt=2)
    """Fix the Tweedie power. By default it is estimated."""
    student_df: float | None = Field(default=None, gt=0, le=1e6)
    """The degrees of freedom of the student-t family. The default is 4."""
    cross_check: bool = False
    """Fit the GLM again in statsmodels, and compare the two indices."""

    @model_validator(mode="after")
    def _family_has_the_setting(self) -> Self:
        families = " ".join([self.family, *(self.select.families if self.select else ())])
        for name, family in (("tweedie_power", "tweedie"), ("student_df", "student-t")):
            if getattr(self, name) is not None and family not in families:
                remedy = Advice("Add ", {"family": family}, ", or leave it out.")
                raise SpecError(f"{name} belongs to the {family} family.", remedy)
        return self


class SpatiotemporalSpec(RegressionSpec):
    method: Literal["spatiotemporal"] = "spatiotemporal"  # type: ignore[assignment]
    spatial: bool = True
    """Whether there is a spatial field that all times share."""
    spatiotemporal: Literal["iid", "ar1", "rw", "off"] = "iid"
    """How the field changes in time: independently, by autoregression, as a random walk, or not at all."""
    field_step: Literal["year", "quarter", "month"] | None = None
    """The time step of the spatio-temporal field. By default, that of the index."""
    seasonal: Literal["quarter", "month"] | None = None
    """Add a field for each quarter or month, which all years share."""
    anisotropy: bool = False
    """Let the range depend on the direction."""
    share_range: bool = True
    """Whether all fields have the same range."""
    bias_correction: bool = True
    """Correct the index for the uncertainty of the fields (Thorson and Kristensen 2016)."""
    mesh: Annotated[_SpacingOrTable | None, Flag("KM|FILE")] = None
    """The spacing of the mesh in km, or a table of its triangles."""
    mesh_crs: Annotated[str | None, Flag("EPSG:N")] = Field(default=None, pattern=r"^(?i:EPSG):\d{4,6}$")
    """The projection of the mesh, as in EPSG:32609."""

    @model_validator(mode="after")
    def _has_a_field(self) -> Self:
        if not (self.spatial or self.seasonal) and self.spatiotemporal == "off":
            raise SpecError("Every field is turned off.", Advice("Keep one of them, or use ", {"method": "glm"}, "."))
        if self.cross_check:
            remedy = Advice("Leave out ", {"cross_check": ...}, ".")
            raise SpecError("statsmodels has no fields, so it cannot check this model.", remedy)
        return self
