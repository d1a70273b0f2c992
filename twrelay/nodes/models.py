"""The two public nodes."""

from copy import deepcopy

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from fixedpoint.tables import GAIN_MAX, Tables, snr_index, tables_of
from reference.arrays import Integers
from reference.node.float_model import FloatModel
from reference.node.framings import Framing, framing_named
from reference.node.logic import Node
from twrelay.nodes.arguments import BIT, NOT_NEGATIVE, REAL, Kind, each_value
from twrelay.nodes.declared import with_declared_stages
from twrelay.nodes.operations import Operations
from twrelay.nodes.outputs import QFormat
from twrelay.nodes.stages import Kinds
from twrelay.settings.scenario import Scenario, code_of, profile_of


def framing_of(scenario: Scenario) -> Framing:
    return framing_named(scenario.framing, code_of(scenario), scenario.check)


def float_model_of(scenario: Scenario) -> FloatModel:
    return FloatModel(
        framing_of(scenario),
        scenario.reliability,
        scenario.reliability_scale,
        scenario.chase,
        scenario.erasures,
    )


class FloatNode(Operations):
    """The floating-point node. Samples are received values, and a link is its amplitude, h sqrt(Es/N0).

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        **settings: Any setting of a `Scenario`, such as `code` or `framing`. These win over `scenario`.

    Returns:
        A node, whose methods are its stages. Each takes one word, or a batch along the leading axes, and a
        word is an array of bits. Subclass it to try a rule of your own in `simulate` or `compare`.

    Raises:
        InputError: A setting cannot be used. Every method raises it too, for an argument of the wrong kind,
            range or shape, and for a stage that this node lacks.

    Example:
        >>> node = FloatNode()
        >>> float(node.llr(0.5, node.lut([1.0, 1.0, 1.0, 1.0]).direct_gain))
        2.0
    """

    def _kinds_of_numbers(self) -> Kinds:
        return Kinds(sample=REAL, link=NOT_NEGATIVE, gain=NOT_NEGATIVE, llr=REAL, reliability=NOT_NEGATIVE)

    def _new_model(self) -> Node:
        return float_model_of(self.scenario)


@with_declared_stages
class FixedNode(Operations):
    """The bit-accurate node. Samples are ADC codes, or bits, and a link is an index into its tables.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        **settings: Any setting of a `Scenario`, such as `adc_bits` or `framing`. These win over `scenario`.

    Returns:
        A node, whose methods are its stages. Each takes one word, or a batch along the leading axes, and a
        word is an array of bits. Subclass it to try a rule of your own in `simulate` or `compare`.

    Raises:
        InputError: A setting cannot be used. Every method raises it too, for an argument of the wrong kind,
            range or shape, and for a stage that this node lacks.

    Example:
        >>> node = FixedNode(adc_bits=4)
        >>> node.adc([-3.0, -0.1, 0.3, 3.0]).tolist()
        [-8, -1, 1, 7]
    """

    @property
    def formats(self) -> dict[str, QFormat]:
        """Of a `sample`, a `gain` and an `llr`. A gain's step is in LLR steps for half a sample's step."""
        profile = self._profile
        return {
            "sample": QFormat(profile.adc_bits, profile.adc_step),
            "gain": QFormat(GAIN_MAX.bit_length() + 1, 2.0 ** -tables_of(profile).gain_shift),
            "llr": QFormat(profile.llr_bits, 2.0**-profile.llr_fraction_bits),
        }

    @property
    def tables(self) -> Tables:
        """A copy of the tables that the firmware holds."""
        return deepcopy(tables_of(self._profile))

    @property
    def hash(self) -> int:
        """The profile's name in firmware and vectors."""
        return self._profile.hash

    def snr_index(self, esn0_db: ArrayLike) -> Integers:
        """The nearest table index to each `esn0_db`, a link's Es/N0.

        >>> FixedNode().snr_index([-20, 0]).tolist()
        [0, 80]
        """
        batch = each_value(esn0_db=(esn0_db, REAL))
        return batch.shaped(snr_index(self._profile, np.ones(batch.words), batch["esn0_db"]))

    @property
    def _profile(self) -> Profile:
        return profile_of(self.scenario, allow_ideal=True)

    def _kinds_of_numbers(self) -> Kinds:
        adc_max, llr_max = self._profile.adc_max, self._profile.llr_max
        codes = Kind(np.int16, -adc_max - 1, adc_max, "; `adc` turns channel values into codes")
        return Kinds(
            sample=BIT if self._profile.bits_only else codes,
            link=Kind(np.int16, -(2**15), 2**15 - 1, "; `links` and `snr_index` give indices"),
            gain=Kind(np.int16, 0, GAIN_MAX),
            llr=Kind(np.int16, -llr_max - 1, llr_max),
            reliability=Kind(np.int16, 0, llr_max),
        )

    def _new_model(self) -> Node:
        return FixedModel(self._profile, self.scenario.dc_offset, self.scenario.gain_db)
