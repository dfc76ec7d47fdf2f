"""What may be shown to others. Anything that is not listed here is private.

A figure or a table of a report says so where it is made, with `public=True`. All that is listed is still searched for
private names before it is shown.
"""

import re

FILES = re.compile(
    r"""
    report\.html | paper\.docx | summary\.json | findings_by_kind\.csv | coverage\.csv
    | (rescaled|comparison|agreement|attribution)\.csv | sensitivity/(summary|indices)\.csv
    | (export|assessment)/.+
    | (.+/)? (
        index\.(csv|json) | (model|targeting)\.toml
        | (messages|account|choices|fit|unfished|members|fields|distribution|regional_scaling|cross_check)\.csv
        | (selection|candidates|biomass|strata)\.csv
        | rfp_(size_regressions|minimums|standard_effect|sensitivity_indices)\.csv
        | targeting/(composition|years|cells|choice)\.csv
        | diagnostics/(
            checks|qq|residuals|residual_map|correlogram|steps|deviance|influence|overall_influence|effects
            |distribution|smooths|correlations|coverage|turnover|mesh|blocked_cv|concentration|implied
        )\.csv
    )
    """,
    re.VERBOSE,
)

_CODES = """
    simulated no-effort fishing-years positive-only species-as-zeros species-left-out species-uncounted species-absent
    repeated-hauls position-minutes unit-assumed unit-converted unit-change catch-is-money catch-zero-counted
    duplicate-across-files blank-catch many-rejected cpue-trimmed vessel-names-shared catch-withheld no-cells
    boundary-inverted boundary-findings none-inside coverage-unknown catch-over-total
    targeting targeting-species-absent targeting-weak targeting-filled targeting-trend unused-targeting
    missing-years thin-values thin-years one-year no-scatter stratum-unsampled refused departure effort-creep
    model model-detail family chosen-model step-down selection cross-check cross-check-differs regional-scaling
    index-levels index-weights index-grid index-split grid-column-unused density-covariate nothing-caught
    fields coarse-mesh bias-correction distorted-distances parameter-limit not-converged basis-reduced beyond-range
    unused-column untried-columns confounded-column confounded-term unlinked-years unfished-cells separation
    contraction stock-shift effort-exponent variance-trend no-zeros overdispersion collinear not-lognormal
    periods-chained standard-alone few-links rfp-assumption rfp-unplaced swept-area stratum-missed single-tow
    values-withheld messages-withheld steps-withheld files-withheld region conditions remark
"""
MESSAGES = frozenset(_CODES.split())
MESSAGES_OF_SHARES = frozenset(["records-left-out", "rfp-coverage", "rfp-low-coverage"])
"""They give the share that an index leaves out, so they are public only if enough vessels make up that share."""

_TEXT_SETTINGS = """
    files catches area region columns species layout sheet encoding delimiter decimal date_order calendar positions
    catch_unit effort_unit blank_catch repeats date_origin rules trim min_records covariates
    targeting targeting_by targeting_species targeting_model
    method series family formula presence_formula select prior_weights catchability density ignore step by cv cluster
    area_weights grid spatiotemporal field_step seasonal mesh mesh_crs average
"""
TEXT_SETTINGS = frozenset(_TEXT_SETTINGS.split())
"""A setting that holds only numbers, or true or false, is public too."""

OPEN_COLUMNS = frozenset(["area", "subarea", "source", "catch_unit", "effort_unit", "tactic"])
"""Their values name no one, however few vessels have them."""
