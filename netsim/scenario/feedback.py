"""The codebook that a scenario's users report with."""

from netsim.csi.codebooks.configuration import TYPE_1, Configuration, configure, select_ports
from netsim.errors import InputError
from netsim.scenario.tables import Tables

CHAIN_FOR_EACH_PORT = ("full-digital",)
HEAR_ALL_BEAMS = ("ia-bs", "all-beam")


def check_feedback(scenario: Tables) -> None:
    """What depends on a file of beams, or on a user's own scheduler, waits for the run."""
    name, array = scenario.scheduler.name, scenario.array
    if scenario.csi.is_quantised and name != "dirty-paper":
        hears_all = name in HEAR_ALL_BEAMS + CHAIN_FOR_EACH_PORT and array.codebook is None
        codebook_of(scenario, array.antennas if hears_all else array.rf_chains)


def codebook_of(scenario: Tables, sounded_beams: int) -> Configuration:
    """A panel's codebook if each port has an RF chain, and else port selection on the beams."""
    csi, array, subbands = scenario.csi, scenario.array, scenario.radio.subbands
    chains = array.antennas if scenario.scheduler.name in CHAIN_FOR_EACH_PORT else array.rf_chains
    try:
        if csi.acquisition == TYPE_1 and array.codebook is not None:
            raise InputError("type-1 sits on the ports. Unset array.codebook, or use etype-2.")
        if csi.acquisition != TYPE_1 and (array.codebook is not None or chains < array.antennas):
            return select_ports(sounded_beams, subbands, csi.combination)
        return configure(
            csi.acquisition,
            columns=array.antennas // (array.rows * array.polarisations),
            rows=array.rows,
            subbands=subbands,
            combination=csi.combination,
            polarisations=array.polarisations,
            rf_chains=chains,
        )
    except InputError as error:
        hint = ""
        if sounded_beams > chains:
            hint = f" The scheduler {scenario.scheduler.name} sounds all {sounded_beams} beams."
        if "combination" in str(error):
            hint += " Set csi.combination to one of those."
        text = f"{error}{hint}".removesuffix(".")  # the loader ends the sentence
        raise InputError(f'csi.acquisition = "{csi.acquisition}": {text}') from None
