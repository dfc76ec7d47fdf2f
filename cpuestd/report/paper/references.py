"""The works that a paper may cite. Its list of references holds those that its text names."""

import re

_WORKS = {
    "Bentley et al. 2012": "Bentley, N., Kendrick, T.H., Starr, P.J. and Breen, P.A. 2012. Influence plots and "
    "metrics: tools for better understanding fisheries catch-per-unit-effort standardizations. ICES Journal of Marine "
    "Science 69: 84-88.",
    "Cameron and Miller 2015": "Cameron, A.C. and Miller, D.L. 2015. A practitioner's guide to cluster-robust "
    "inference. Journal of Human Resources 50: 317-372.",
    "Dunn and Smyth 1996": "Dunn, P.K. and Smyth, G.K. 1996. Randomized quantile residuals. Journal of Computational "
    "and Graphical Statistics 5: 236-244.",
    "He et al. 1997": "He, X., Bigelow, K.A. and Boggs, C.H. 1997. Cluster analysis of longline sets and fishing "
    "strategies within the Hawaii-based fishery. Fisheries Research 31: 147-158.",
    "Huang et al. 2019": "Huang, W.-B., Hsieh, C.-H., Chiu, T.-S., Hsu, W.-T. and Chen, C.-S. 2019. CPUE "
    "standardization for the Pacific saury (Cololabis saira) fishery in the Northwest Pacific. Journal of Marine "
    "Science and Technology 27(5), article 9.",
    "Lindgren et al. 2011": "Lindgren, F., Rue, H. and Lindström, J. 2011. An explicit link between Gaussian fields "
    "and Gaussian Markov random fields: the stochastic partial differential equation approach. Journal of the Royal "
    "Statistical Society B 73: 423-498.",
    "Lo et al. 1992": "Lo, N.C.H., Jacobson, L.D. and Squire, J.L. 1992. Indices of relative abundance from fish "
    "spotter data based on delta-lognormal models. Canadian Journal of Fisheries and Aquatic Sciences 49: 2515-2526.",
    "Maunder and Punt 2004": "Maunder, M.N. and Punt, A.E. 2004. Standardizing catch and effort data: a review of "
    "recent approaches. Fisheries Research 70: 141-159.",
    "Shono 2008": "Shono, H. 2008. Application of the Tweedie distribution to zero-catch data in CPUE analysis. "
    "Fisheries Research 93: 154-162.",
    "Stephens and MacCall 2004": "Stephens, A. and MacCall, A. 2004. A multispecies approach to subsetting logbook "
    "data for purposes of estimating CPUE. Fisheries Research 70: 299-310.",
    "Thorson 2018": "Thorson, J.T. 2018. Three problems with the conventional delta-model for biomass sampling data, "
    "and a computationally efficient alternative. Canadian Journal of Fisheries and Aquatic Sciences 75: 1369-1382.",
    "Thorson and Kristensen 2016": "Thorson, J.T. and Kristensen, K. 2016. Implementing a generic method for bias "
    "correction in statistical models using random effects, with spatial and population dynamics examples. Fisheries "
    "Research 175: 66-74.",
    "Winker et al. 2013": "Winker, H., Kerwath, S.E. and Attwood, C.G. 2013. Comparison of two approaches to "
    "standardize catch-per-unit-effort for targeting behaviour in a multispecies hand-line fishery. Fisheries "
    "Research 139: 118-131.",
    "Wood 2011": "Wood, S.N. 2011. Fast stable restricted maximum likelihood and marginal likelihood estimation of "
    "semiparametric generalized linear models. Journal of the Royal Statistical Society B 73: 3-36.",
}


def cited_in(text: str) -> list[str]:
    plain = re.sub(r"'s? \(| \((?=\d{4})", " ", text)
    return [work for citation, work in _WORKS.items() if citation in plain]
