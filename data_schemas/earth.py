"""Areas and distances on the WGS 84 ellipsoid."""

import numpy as np

_RADIUS_KM = 6378.137
_ECCENTRICITY = 0.0818191908426215
_MEAN_RADIUS_KM = 6371.0088
KM_PER_DEGREE = np.radians(_MEAN_RADIUS_KM)


def zone_km2(lat: np.ndarray | float) -> np.ndarray:
    """The area from the equator to `lat`, for each degree of longitude: the authalic function q, scaled."""
    e, sine = _ECCENTRICITY, np.sin(np.radians(lat))
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return np.radians(1) * _RADIUS_KM**2 * q / 2


def distance_km(lat1: np.ndarray, lon1: np.ndarray, lat2: np.ndarray, lon2: np.ndarray) -> np.ndarray:
    """Along a great circle of the mean sphere, which is right to 0.6%."""
    north, east = np.radians(lat2 - lat1), np.radians(lon2 - lon1)
    haversine = np.sin(north / 2) ** 2 + np.cos(np.radians(lat1)) * np.cos(np.radians(lat2)) * np.sin(east / 2) ** 2
    return 2 * _MEAN_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
