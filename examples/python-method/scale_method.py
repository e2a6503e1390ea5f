"""A lab's own method, written against the public names alone: a scale against certified weights."""

from pydantic import Field

from calauto.instruments.interfaces import Expectation, Request, Setting
from calauto.methods import (
    RESOLUTION,
    Amount,
    InputError,
    Method,
    Plan,
    Point,
    PointBudget,
    Procedure,
    Read,
    Role,
    StandardUse,
    Step,
    format_quantity,
    to_unit,
)
from calauto.uncertainty import Budget, Component, Input


class ScaleProcedure(Procedure):
    loads: list[Amount] = Field(min_length=1, description="Each is one certified weight.")
    division: Amount = Field(description="The scale's last digit.")
    tolerance: Amount = Field(description="The largest error that passes.")


class ScaleMethod(Method[ScaleProcedure]):
    procedure_model = ScaleProcedure

    def roles(self):
        return {"scale": Role("meter", "item"), "weights": Role(None, "standard", ("mass",))}

    def plan(self):
        if self.procedure.corrections != "apply":
            raise self.document.error(("corrections",), "this method always applies the weights' corrections")
        limit = to_unit(self.procedure.tolerance, "kg")
        steps, points = [], []
        for index, load in enumerate(self.procedure.loads):
            with self.document.at("loads", index):  # an InputError in here names this line of the file
                mass = to_unit(load, "kg")
            key, title = f"load:{index}", format_quantity(mass, "kg")
            request = Request(self.procedure.readings or 3, "reading", Expectation(mass, 10 * limit))
            read = Read(role="scale", setting=Setting("mass", "kg"), request=request)
            steps.append(Step(key=key, title=title, instruction=f"Put {title} on the pan.", reads=(read,)))
            points.append(
                Point(
                    key=key,
                    title=title,
                    steps=(key,),
                    function="mass",
                    nominal=mass,
                    unit="kg",
                    lower=-limit,
                    upper=limit,
                )
            )
        return Plan(steps=tuple(steps), points=tuple(points))

    def budget(self, point, taken):
        certificate = self.bench["weights"].certificate
        weight = certificate and certificate.value_in("kg", "mass", point.nominal)
        if not weight:
            raise InputError(f"no certified weight is {point.title}")
        readings = taken.series[point.key].values()
        digit = Component.resolution(RESOLUTION, to_unit(self.procedure.division, "kg"))
        certified = Component.expanded("certificate", weight.expanded, weight.k, weight.dof)
        inputs = {
            "indication": Input.from_readings(readings, "kg", [digit]),
            "weight": Input(point.nominal + weight.correction, "kg", [certified]),
        }
        # `relies_on` lets a recall find this point if the weight is later found to have been off.
        use = StandardUse("weights", "mass", point.nominal, "kg", None, None, weight.correction, 0.0)
        return PointBudget(
            budget=Budget("error = indication - weight", inputs, {"error": "kg"}),
            reference=inputs["weight"].value,
            readings=readings,
            relies_on={"weight": use},
        )
