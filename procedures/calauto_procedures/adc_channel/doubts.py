"""What an `adc-channel` procedure states and its budgets would pass over."""

from collections.abc import Iterator

from calauto.methods import Doubt, Message, Plan
from calauto_procedures.adc_channel.channels import Channels
from calauto_procedures.adc_channel.procedure import AdcProcedure
from calauto_procedures.adc_channel.stimulus import Stimulus
from calauto_procedures.electrical import circuit


def procedure_doubts(procedure: AdcProcedure, stimulus: Stimulus, channels: Channels) -> Iterator[Doubt]:
    remedy = "Check its name, and put it into `transfer` or the stimulus's `model`"
    for name, constant in channels.constants.items():
        if constant.u and name not in _used(channels):
            text = Message(
                "doubt.unused-constant",
                "no equation uses the constant {name}, so its uncertainty is not in U",
                name=name,
            )
            yield Doubt("unused", text, remedy)
    for channel, keys in procedure.channels.items() if isinstance(procedure.channels, dict) else ():
        own = channels.by_name[channel]
        for name in keys.constants if keys else ():
            if name not in own.transfer.constants and name not in own.reference.constants:
                text = Message(
                    "doubt.unused-channel-constant",
                    "no equation uses channel {channel}'s constant {name}",
                    channel=channel,
                    name=name,
                )
                yield Doubt("unused", text, remedy)
    for level in stimulus.levels:
        if len(set(level)) < len(level) and stimulus.row(level[0]) is None:
            text = Message(
                "doubt.same-piece", "one certified piece is used twice at once, so the other piece has no certificate"
            )
            yield Doubt("same-piece", text, "Use different pieces", where=stimulus.describe(level))


def load_doubts(plan: Plan, procedure: AdcProcedure, stimulus: Stimulus, channels: Channels) -> Iterator[Doubt]:
    """Where channels that are wired straight to the calibrator would draw more current than it gives."""
    for step in (step for step in plan.steps if step.drive):
        points = [point for point in plan.points_ending_at[step.key] if channels.is_straight(point.channel)]
        rows = filter(None, (channels.front_end.row(point.details["expected"]) for point in points))
        if step.drive and (inputs := [circuit.InstrumentRange(channels.member, row) for row in rows]):
            source = stimulus.source(step.drive.output)
            if reason := circuit.overload(source, inputs, step.drive.output, procedure.leads):
                yield Doubt("load", reason, "Lower the level or the frequency", where=step.title)


def unused_keys(procedure: AdcProcedure, stimulus: Stimulus, channels: Channels) -> Iterator[str]:
    """A warning for each key that changes no result."""
    keys, converter, timer = procedure.input, procedure.converter, procedure.timer
    used = _used(channels)
    unused = [
        Message("key.constant", "the constant {name}", name=name)
        for name, each in channels.constants.items()
        if not each.u and name not in used
    ]
    drifts = keys.offset_drift or (converter and converter.reference_drift) or (timer and timer.clock_drift)
    if procedure.temperature_change is not None and not drifts:
        unused.append(Message("key.temperature-change", "`temperature_change`, as it gives no drift"))
    if "gain" in keys.model_fields_set and keys.offset_drift is None:
        unused.append(Message("key.gain", "the input's `gain`, as it gives no `offset_drift`"))
    if "leads" in procedure.model_fields_set and stimulus.unit not in ("V", "ohm"):
        unused.append(Message("key.leads", "`leads`, which count only for a voltage or a resistance"))
    if keys.resistance is not None and stimulus.unit != "V":
        unused.append(Message("key.resistance", "the input's `resistance`, which loads only a voltage"))
    return (Message("procedure.unused-key", "the procedure makes no use of {key}", key=each) for each in unused)


def _used(channels: Channels) -> set[str]:
    return {
        name for each in channels.by_name.values() for name in (*each.transfer.constants, *each.reference.constants)
    }
