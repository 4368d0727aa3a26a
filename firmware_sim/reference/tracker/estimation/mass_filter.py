"""A Kalman filter that splits the truck's response into a mass and a steady resistance.

The response is `inverse_mass`, the model's mass over the truck's, times the specific force, less
`bias`. A truck that closes a loop of its own adds a share of the nominal acceleration.
"""

from codegen.design import tuning
from codegen.interface.structs import Actuation, Calibration
from firmware_sim.reference.tracker.motion import clamp


class MassFilter:
    def __init__(self, model_kg: float, air_drag_kg_m: float, calibration: Calibration) -> None:
        self._model_kg, self._weather_n = model_kg, air_drag_kg_m * tuning.MAX_WIND_MPS**2
        self.start(model_kg, calibration)

    def start(self, nominal_kg: float, calibration: Calibration) -> None:
        self.nominal_kg, self.inverse_mass = nominal_kg, self._model_kg / nominal_kg
        lowest = min(self.inverse_mass, 1.0) / tuning.MAX_MASS_FACTOR
        self._range = lowest, self.inverse_mass / tuning.MIN_MASS_FACTOR
        self._variance = (calibration.mass_uncertainty * self.inverse_mass) ** 2
        self._bias_variance = tuning.BIAS_SIGMA_MPS2**2
        self._gain_variance = tuning.LOOP_GAIN_SIGMA**2
        self.bias = self._gain = self._covariance = self._mass_gain = self._bias_gain = 0.0

    def fit(
        self,
        sample: tuple[float, float, float],
        u_now: float,
        share: float,
        calibration: Calibration,
    ) -> None:
        """The specific force, the response and the road's resistance. In their filter the newest
        specific force, `u_now`, weighs `share`."""
        (u, response, road), sigma = sample, calibration.acceleration_noise_mps2
        inverse_mass, gate, max_bias = self.inverse_mass, tuning.GATE_SIGMA, tuning.MAX_BIAS_MPS2
        is_told = calibration.actuation == Actuation.FORCE
        asked = 0.0 if is_told else self._model_kg / self.nominal_kg * u - road
        innovation = response + self.bias - inverse_mass * u - self._gain * asked
        # A response that no mass could give comes from a driver, ice or a wrong slope.
        low, high = sorted(end * u for end in self._range)
        outside = max(low - response, response - high)
        possible = clamp(2 - outside / tuning.BIAS_SIGMA_MPS2, 0.0, 1.0)
        by_mass = self._variance * u - self._covariance + self._mass_gain * asked
        by_bias = self._covariance * u - self._bias_variance + self._bias_gain * asked
        by_gain = self._mass_gain * u - self._bias_gain + self._gain_variance * asked
        variance, square = by_mass * u - by_bias + by_gain * asked, innovation * innovation
        lagging = tuning.LAG_NOISE_SHARE * inverse_mass * (u_now - u)
        noise = sigma * sigma + lagging * lagging
        test_ratio = square / (gate * gate * (variance + noise))
        weight, worth = 1 / (1 + test_ratio * test_ratio), share / 2
        gain = possible / (variance + noise / (weight * worth))
        opening = (
            tuning.BIAS_OPENING_RATE * possible * worth * (1 - weight) * min(square, max_bias**2)
        )
        self.inverse_mass = clamp(inverse_mass + gain * by_mass * innovation, *self._range)
        self.bias = clamp(self.bias + gain * by_bias * innovation, -max_bias, max_bias)
        self._gain = clamp(self._gain + gain * by_gain * innovation, -1.0, 1.0)
        self._mass_gain -= gain * by_mass * by_gain
        self._bias_gain -= gain * by_bias * by_gain
        self._gain_variance -= gain * by_gain * by_gain
        self._variance -= gain * by_mass * by_mass
        self._covariance -= gain * by_mass * by_bias
        self._bias_variance += opening - gain * by_bias * by_bias

    def age(self, is_standing: bool, calibration: Calibration) -> None:
        square, period_s = self.inverse_mass * self.inverse_mass, calibration.control_period_s
        if self._variance < calibration.mass_uncertainty * calibration.mass_uncertainty * square:
            drift = tuning.LOADING_DRIFT if is_standing else tuning.MASS_DRIFT
            self._variance += drift * drift * square * period_s
        if self._bias_variance < tuning.BIAS_SIGMA_MPS2 * tuning.BIAS_SIGMA_MPS2:
            self._bias_variance += tuning.BIAS_DRIFT_MPS2 * tuning.BIAS_DRIFT_MPS2 * period_s

    def estimates(self, nominal_kg: float) -> tuple[float, float]:
        """The mass and the disturbance, as far as they stand out from their variance."""
        nominal = self._model_kg / nominal_kg
        variance = self._variance + (tuning.SIGNIFICANT_MASS_SHARE * nominal) ** 2
        threshold = tuning.SIGNIFICANT_SIGMA**2 * variance
        trust = clamp(2 * (1 - abs(self._gain) / tuning.LOOP_GAIN_SIGMA), 0.0, 1.0)
        inverse_mass = nominal + trust * _significant(self.inverse_mass - nominal, threshold)
        left = (inverse_mass - self.inverse_mass) * self._covariance / variance
        mass = self._model_kg / inverse_mass
        bias = clamp(self.bias + left, -self._weather_n / mass, self._weather_n / mass)
        return mass, mass * _significant(bias, tuning.SIGNIFICANT_BIAS_MPS2**2)


def _significant(departure: float, variance: float) -> float:
    return departure**3 / (departure**2 + variance)
