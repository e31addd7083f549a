"""One module for each command, with its options, formats, work and warm-up.

``emdfast --help`` imports them all, so each imports what it computes with inside its functions.
"""

from . import decompose, denoise, evaluate, features, map, qrs, respiration

COMMANDS = {
    module.COMMAND.name: module.COMMAND
    for module in (
        decompose,
        features,
        denoise,
        respiration,
        qrs,
        evaluate,
    )
}
EVERY_COMMAND = COMMANDS | {map.COMMAND.name: map.COMMAND}
