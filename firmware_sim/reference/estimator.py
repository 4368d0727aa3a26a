"""A Kalman filter that splits the truck's response into a mass and a steady resistance.

The response is `lightness` times the push, less `bias`. Lightness is the model's mass over the
truck's.
"""

from firmware_sim.reference.motion import clamp

HEAVIEST = 1.5
LIGHTEST = 0.3
MOST_BIAS_MPS2 = 0.5
TOLD_MASS_SPREAD = 0.6
BIAS_SPREAD_MPS2 = 0.025
MASS_DRIFT = 0.002
LOADING_DRIFT = 0.02
BIAS_DRIFT_MPS2 = 0.001
NOISE_MPS2 = 0.02
LAG_NOISE = 0.2
OUTLIER = 3.0
OPENING = 0.03
VOTING = 0.5
REMEMBERING = 0.05
SLOWEST_PER_S = 0.1
QUICKEST_PER_S = 2.0
LEAST_GAP_MPS = 0.001
DOUBTED_SPREADS = 2.0
DOUBTED_MASS = 0.02
DOUBTED_BIAS_MPS2 = 0.004
WEATHER_MPS = 27.0


class Estimator:
    def __init__(self, model_kg: float, air_drag_kg_m: float) -> None:
        self._model_kg, self._weather_n = model_kg, air_drag_kg_m * WEATHER_MPS**2
        self._gap_squares = self._gap_products = self._mirroring = 0.0
        self.start(model_kg)

    def start(self, told_kg: float) -> None:
        self.told_kg, self.lightness = told_kg, self._model_kg / told_kg
        self._range = min(self.lightness, 1.0) / HEAVIEST, self.lightness / LIGHTEST
        self._variance = (TOLD_MASS_SPREAD * self.lightness) ** 2
        self._bias_variance = BIAS_SPREAD_MPS2**2
        self.bias = self._covariance = 0.0

    def fit(self, push: float, response: float, push_now: float, share: float) -> float:
        """`share` is the filter's weight of the newest push. Returns what was not explained."""
        lightness = self.lightness
        miss = response + self.bias - lightness * push
        by_lightness = self._variance * push - self._covariance
        by_bias = self._covariance * push - self._bias_variance
        spread = by_lightness * push - by_bias
        lagging = LAG_NOISE * lightness * (push_now - push)
        noise = NOISE_MPS2 * NOISE_MPS2 + lagging * lagging
        oddness = miss * miss / (OUTLIER * OUTLIER * (spread + noise))
        weight, worth = 1 / (1 + oddness * oddness), share / 2
        gain = 1 / (spread + noise / (weight * worth))
        opening = OPENING * worth * (1 - weight) * min(miss * miss, MOST_BIAS_MPS2**2)
        self.lightness = clamp(lightness + gain * by_lightness * miss, *self._range)
        self.bias = clamp(self.bias + gain * by_bias * miss, -MOST_BIAS_MPS2, MOST_BIAS_MPS2)
        self._variance -= gain * by_lightness * by_lightness
        self._covariance -= gain * by_lightness * by_bias
        self._bias_variance += opening - gain * by_bias * by_bias
        return miss

    def vote(self, gap: float, acceleration: float, miss: float, share: float) -> None:
        """On whether the speed request explains the response better than the force does."""
        self._gap_squares += REMEMBERING * share * (gap * gap - self._gap_squares)
        self._gap_products += REMEMBERING * share * (gap * acceleration - self._gap_products)
        rate = self._gap_products / (self._gap_squares + LEAST_GAP_MPS * LEAST_GAP_MPS)
        other_miss = acceleration - clamp(rate, SLOWEST_PER_S, QUICKEST_PER_S) * gap
        by_force, by_speed = miss * miss, other_miss * other_miss
        cast = (by_force - by_speed) / (by_force + by_speed + NOISE_MPS2 * NOISE_MPS2)
        self._mirroring = clamp(self._mirroring + VOTING * share * cast, -1.0, 2.0)

    def age(self, is_standing: bool, period_s: float) -> None:
        square = self.lightness * self.lightness
        if self._variance < TOLD_MASS_SPREAD * TOLD_MASS_SPREAD * square:
            drift = LOADING_DRIFT if is_standing else MASS_DRIFT
            self._variance += drift * drift * square * period_s
        if self._bias_variance < BIAS_SPREAD_MPS2 * BIAS_SPREAD_MPS2:
            self._bias_variance += BIAS_DRIFT_MPS2 * BIAS_DRIFT_MPS2 * period_s

    def estimates(self, told_kg: float) -> tuple[float, float]:
        """The mass and the unexplained resistance, as far as they stand out from their doubt."""
        told, trust = self._model_kg / told_kg, 1 - clamp(self._mirroring, 0.0, 1.0)
        variance = self._variance + (DOUBTED_MASS * told) ** 2
        departure = _standing_out(self.lightness - told, DOUBTED_SPREADS**2 * variance)
        lightness = told + trust * departure
        left = (lightness - self.lightness) * self._covariance / variance
        mass = self._model_kg / lightness
        bias = clamp(self.bias + left, -self._weather_n / mass, self._weather_n / mass)
        return mass, trust * mass * _standing_out(bias, DOUBTED_BIAS_MPS2**2)


def _standing_out(departure: float, doubt_squared: float) -> float:
    return departure**3 / (departure**2 + doubt_squared)
