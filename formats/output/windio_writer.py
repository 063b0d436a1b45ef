"""A layout with its whole case as one windIO 2 system file."""

from pathlib import Path

import numpy as np
import shapely
import yaml

from windsift.formats.base.files import write_atomically
from windsift.formats.output.windio_resource import Entry, decimal, energy_resource
from windsift.formats.windio.analysis import attributes_of
from windsift.formats.windio.farm import told_apart
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Case, Losses, Positions
from windsift.physics.plant.mixed import turbines_at
from windsift.physics.plant.turbine import STANDARD_AIR_DENSITY, Turbine
from windsift.physics.wakes.settings import Wake

# Curves that windIO cannot hold are sampled at this step in m/s, which keeps the energy within about 0.01 %.
FINE_STEP = 0.05
# A constant Ct is written as a line from standstill to a speed that no wind reaches, in m/s.
FASTEST_WIND = 100.0


class _Dumper(yaml.SafeDumper):
    """Quotes ids such as 1e3 or 089, which are text in YAML 1.1 but numbers in windIO's YAML 1.2."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def text(self, value: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", value, None if value[:1].isalpha() else '"')


_Dumper.add_representer(str, _Dumper.text)


def write_windio(
    path: str | Path, case: Case, positions: Positions, wake: Wake | None = None, *, for_foxes: bool = False
) -> None:
    """Write `positions` with the case's turbine, wind, boundary, neighbours and substations, and the `wake` used.

    Comments at the top of the file name whatever windIO cannot hold exactly. WIFA and foxes each need Weibull sectors
    in a form that the other cannot read: the file is for WIFA, unless it is `for_foxes`.
    """
    remarks: list[str] = []
    crs = {} if case.frame.crs is None else {"crs": case.frame.crs}
    own_turbines = turbines_at(case, positions)
    every_turbine = [case.turbine, *own_turbines, *(farm.turbine for farm in case.neighbours)]
    hub_heights = [turbine.hub_height for turbine in every_turbine]
    site = {
        "name": case.name,
        **_ground(case, positions, crs, remarks),
        "energy_resource": energy_resource(case.wind, case.frame, hub_heights, remarks, for_foxes=for_foxes),
    }
    farm = _farm(case, positions, own_turbines, crs, remarks)
    stations = case.substations
    if stations:
        farm["electrical_substations"] = [
            {"electrical_substation": {"coordinates": {"x": [x], "y": [y], **crs}}}
            for x, y in zip(stations.x.tolist(), stations.y.tolist(), strict=True)
        ]
    if case.seabed is not None:
        remarks.append("The water depths are left out.")
    if case.losses != Losses():
        remarks.append("The loss factors are left out.")
    system: Entry = {"name": case.name, "site": site, "wind_farm": farm}
    if wake is not None:
        system["attributes"] = attributes_of(wake, case.turbine.hub_height, remarks)
    text = yaml.dump(system, Dumper=_Dumper, default_flow_style=None, sort_keys=False, width=110)
    write_atomically(path, "".join(f"# {remark}\n" for remark in dict.fromkeys(remarks)) + text)


def _farm(case: Case, positions: Positions, own_turbines: list[Turbine], crs: Entry, remarks: list[str]) -> Entry:
    layouts = [_layout(positions, "", crs)]
    types = list(dict.fromkeys(own_turbines)) or [case.turbine]
    if len(types) == 1 and not case.neighbours:
        return {"name": case.name, "layouts": layouts, "turbines": _turbine(types[0], remarks)}
    layouts[0]["turbine_types"] = [types.index(turbine) for turbine in own_turbines]
    for farm in case.neighbours:
        remarks.append("The first layout is this farm. The others are its neighbours, whose wakes count.")
        layout = _layout(farm.positions, f"neighbour [{farm.name}] ", crs)
        layouts.append(layout | {"turbine_types": [len(types)] * len(farm.positions)})
        types.append(farm.turbine)
    # foxes keeps types by name, and would give all that share one the last one's curves.
    entries = {kind: _turbine(turbine, remarks) for kind, turbine in enumerate(told_apart(types))}
    return {"name": case.name, "layouts": layouts, "turbine_types": entries}


def _layout(positions: Positions, mark: str, crs: Entry) -> Entry:
    return {
        "coordinates": {"x": positions.x.tolist(), "y": positions.y.tolist(), **crs},
        "turbine_identifiers": [mark + name for name in positions.ids],
    }


def _turbine(turbine: Turbine, remarks: list[str]) -> Entry:
    name = turbine.name
    cut_in = float(turbine.cut_in)
    cut_out = float(turbine.cut_out)
    performance: Entry = {
        "rated_power": float(turbine.rated_power),
        "cutin_wind_speed": cut_in,
        "cutout_wind_speed": cut_out,
    }
    speeds = np.unique(np.r_[cut_in, np.clip(turbine.knots, cut_in, cut_out), cut_out])
    if turbine.power_pieces[:, 2:].any() or turbine.ct_pieces[:, 2:].any():  # a square or cubic term
        remarks.append(f"Curved parts of a turbine's power or Ct are sampled every {FINE_STEP} m/s.")
        speeds = np.union1d(speeds, np.arange(cut_in, cut_out, FINE_STEP).round(6).clip(cut_in, cut_out))
    # WIFA needs two curves of one length, and holds their ends whatever the cut-in and cut-out are.
    speeds = np.union1d(speeds, [0, max(round(cut_in - FINE_STEP, 6), 0), round(cut_out + FINE_STEP, 6)])
    running = (speeds >= cut_in) & (speeds <= cut_out)
    performance["power_curve"] = _curve("power", speeds, turbine.power(speeds))
    ct_speeds = np.r_[speeds[:-1], max(FASTEST_WIND, speeds[-1])] if turbine.constant_ct else speeds
    performance["Ct_curve"] = _curve("Ct", ct_speeds, turbine.ct(ct_speeds) * (running | turbine.constant_ct))
    rated_speed = _rated_speed(turbine)
    if rated_speed is not None:
        name += f" (cubic up to {decimal(rated_speed)} m/s)"
    if not turbine.constant_ct and turbine.ct([0, cut_out + 1]).any() and cut_in > 0:
        remarks.append("The thrust of a turbine that stands still is left out.")
    if turbine.air_density != STANDARD_AIR_DENSITY:
        remarks.append(f"The curves of {turbine.name!r} hold for air of {turbine.air_density:g} kg/m3 already.")
    size = {"hub_height": float(turbine.hub_height), "rotor_diameter": float(turbine.diameter)}
    return {"name": name, "performance": performance, **size}


def _curve(kind: str, speeds: Floats, values: Floats) -> Entry:
    return {f"{kind}_values": values.tolist(), f"{kind}_wind_speeds": speeds.tolist()}


def _rated_speed(turbine: Turbine) -> float | None:
    """The rated speed, if power follows Task 37's cubic law, which neither WIFA nor foxes takes without a curve."""
    cubic = np.flatnonzero(turbine.power_pieces[:-1, -1])  # the last coefficient is the cube's
    if not len(cubic):
        return None
    rated = float(turbine.knots[cubic[-1] + 1])
    speeds = np.linspace(turbine.cut_in, turbine.cut_out, 500)
    law = turbine.rated_power * np.minimum((speeds - turbine.cut_in) / (rated - turbine.cut_in), 1) ** 3
    return rated if np.allclose(turbine.power(speeds), law) else None


def _ground(case: Case, positions: Positions, crs: Entry, remarks: list[str]) -> Entry:
    """The site's `boundaries`, and its `exclusions` if it has holes."""
    if case.boundary is None:
        remarks.append("The case has no boundary. windIO needs one, so this one encloses the positions.")
        every_x = np.r_[case.positions.x, positions.x]
        every_y = np.r_[case.positions.y, positions.y]
        points = shapely.multipoints(np.c_[every_x, every_y])
        land = points.convex_hull.buffer(case.turbine.diameter / 2, cap_style="square", join_style="mitre")
    elif case.boundary.circle:
        x, y, radius = case.boundary.circle
        return {"boundaries": {"circle": {"center": {"x": x, "y": y, **crs}, "radius": radius}}}
    else:
        land = case.boundary.shape

    def polygons(shapes: list[shapely.Polygon]) -> Entry:
        corners = [shapely.get_coordinates(shape.exterior)[:-1].T.tolist() for shape in shapes]
        return {"polygons": [{"x": x, "y": y, **crs} for x, y in corners]}

    parcels = list(shapely.get_parts(land))
    holes = []
    rings = [ring for parcel in parcels for ring in parcel.interiors]
    for ring in rings:
        for hole in shapely.get_parts(shapely.Polygon(ring).difference(land)):
            # An exclusion cannot have a hole of its own, so one around an island is cut into triangles.
            holes += list(shapely.constrained_delaunay_triangles(hole).geoms) if hole.interiors else [hole]
    return {"boundaries": polygons(parcels), **({"exclusions": polygons(holes)} if holes else {})}
