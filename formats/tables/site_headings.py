"""What people call the columns of positions and of boundaries."""

from windsift.formats.tables.headings import DEPTH, DEPTHS, PLACE, vocabulary

PLACE_COLUMNS = [{"x", "y"}, {"longitude", "latitude"}]
# The roles that say where a row is. In a GIS file its geometry does.
WHERE = PLACE | vocabulary(
    utm_zone="utmzone zoneutm utmzoneno utmzonenumber gridzone utmgridzone utm",
    utm_band="utmband latitudeband zoneletter utmletter hemisphere band",
)
POSITION_ATTRIBUTES = vocabulary(
    id="id turbineid wtgid positionid locationid name turbinename wtgname label wtg turbine wt wea position "
    "pos location identifier tag turbineno turbinenumber wtgno wtgnumber wtgnr pointid "
    "point no nr number index *id *name *number",
    status="status state rule constraint availability",
    required="required mandatory fixed must mustuse locked",
    forbidden="forbidden excluded exclude blocked banned",
    allowed="allowed available usable buildable",
    speedup="speedup speedupfactor speedupratio speedfactor windspeedfactor",
    layout="layout scenario variant option",
    farm="farm farmname project projectname pname",
    depth=DEPTH,
    zone="zone quotazone zonename zoneid zoneno zonenumber parcel parcelname parcelid",
    cost="cost costs positioncost extracost additionalcost foundationcost foundationcosts foundationprice kosten",
    penalty="penalty aeppenalty energypenalty",
    type="turbinetype wtgtype turbinemodel wtgmodel turbinety turbinemo model type typename modelname",
    hub_height="hubheight hubht hh hub",
)
BOUNDARY_ATTRIBUTES = vocabulary(
    parcel="parcel parcelid polygon polygonid poly area areaid zone zoneid part region boundary ring",
    id="name id label",
    hole="hole ishole interior exclusion excluded",
    radius="radius r buffer bufferdistance *radius *buffer",
    kind="type kind category class featuretype zonetype areatype role use purpose status layer folder folderpath",
)
POSITIONS = WHERE | POSITION_ATTRIBUTES
BOUNDARY = WHERE | BOUNDARY_ATTRIBUTES
SOUNDINGS = WHERE | DEPTHS | vocabulary(zone="zone")
