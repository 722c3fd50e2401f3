"""Sound files for each reader, which scripts/fuzz.py damages."""

import io
import zipfile
from pathlib import Path

import numpy as np

from dpcutfinder.formats.concorde import sav

FIXTURES = Path(__file__).parent.parent / "tests" / "fixtures"

SHEET = (
    b'<row r="2"><c t="inlineStr"><is><t> A </t></is></c> '
    b"<c><v> 1.5 </v></c> <c><v> 2 </v></c></row>\n"
    b'<row><c t="e"><v> #N/A </v></c> '
    b'<c r="B3"><f> A1 </f><v> 30 </v></c> <c><v> 4 </v></c></row>\n'
)


def workbook(sheet: bytes) -> bytes:
    schemas = "http://schemas.openxmlformats.org"
    parts = {
        "[Content_Types].xml": '<Types><Override PartName="/xl/workbook.xml" ContentType='
        '"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/></Types>',
        "xl/workbook.xml": f'<workbook xmlns:r="{schemas}/officeDocument/2006/relationships">'
        '<sheets><sheet name="S" sheetId="1" r:id="s"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="s" Type="worksheet" '
        'Target="worksheets/s.xml"/></Relationships>',
        "xl/worksheets/s.xml": f'<worksheet xmlns="{schemas}/spreadsheetml/2006/main">'.encode()
        + b"<sheetData>%s</sheetData></worksheet>" % sheet,
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def saved(array: np.ndarray) -> bytes:
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def sample_problem() -> bytes:
    dominoes = tuple(((k, k), (k + 3, k + 3, k + 7, k + 7)) for k in range(3))
    rows = [sav.Row(((0, 2),), dominoes, 10), sav.Row(((1, 4), (6, 8)), (), 4, (0, 1), ((2, 127),))]
    edges = [(u, (u + 1) % 10, 100 * u) for u in range(10)]
    basis = sav.Basis(b"QSO\0", [1] * 10, [0] * 10 + [1] * 2)
    return sav.encode_problem(sav.SavedLp("job", 10, edges, rows, 4500.5, basis))


SAMPLES = {
    "drill": [
        b"M48\nMETRIC\nT1C0.8\n%\nG90\nT1\nX1.5Y2.0\nX3.0\nY-1.0\nX0.5Y0.5\nR2X1.0\nX7.0Y1.0\nM30\n",
        b"%\r\nM48\r\nINCH,LZ\r\n%\r\nT01\r\nX01Y02\r\nY03\r\nX0Y0G85X01\r\nT02\r\nX04Y01\r\nX02\r\n"
        b"G00X01Y01\r\nM15\r\nG01Y02\r\nM16\r\nG05\r\n; #@! TD\r\nX03Y03 ; last\r\nM30\r\n",
    ],
    "holes": [b"%\nM48\nM72\nT01C0.0236\n%\nT01\nX7477Y3900\nX18477\nY20500\nM30\n"],
    "strokes": [b"id,name,x1,y1,x2,y2\n4,a,0,0,10,0\n2,b,0,4.5,10,4\n9,c,3,8,1,8\n"],
    "features": [b"gene,s1,s2,s3,s4\na,1,2,3,4\nb,0.5,-1,0,2\nc,7,1,1,0\n", b"1 2 3\n4 5 7\n"],
    "symbols": [b"marker;p1;p2;p3\nm1;A;B;H\nm2;A;A;1\nm3;B;A;A\n", b"name,seq\nu,ACG\nv,ATG\n"],
    "tsplib": [
        b"NAME : a\nCOMMENT : b\nTYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        b"NODE_COORD_SECTION\n1 0 0\n2 30.5 0\n3 3e1 40\n4 -7 40\n"
        b"FIXED_EDGES_SECTION\n1 2\n2 3\n-1\nEOF\n",
        b"edge_weight_type geo\nnode_coord_section\n0 16.47 96.1\n5 -20.09 92.54\n",
        b"EDGE_WEIGHT_TYPE: MAN_3D\nNODE_COORD_SECTION\n1 1 2 3\n2 40 50 60\n",
        b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        b"EDGE_WEIGHT_SECTION\n0 1 2\n1 0 3\n2 3 0\n"
        b"DISPLAY_DATA_SECTION\n1 0 0\n3 1 1\n2 0 1\nEOF",
        b"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
        b"NODE_ID_SECTION\n7 5 3 1\nEDGE_WEIGHT_SECTION\n1 2 3 4\n5 -6\n",
        b"TYPE: ATSP\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        b"EDGE_WEIGHT_SECTION\n0 1 inf\n4 0 3.5\n2 1e30 0\nFIXED_EDGES_SECTION\n3 1\n-1\n",
        b"TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\n"
        b"EDGE_DATA_SECTION\n1 2 4 -1\n3 2 4 -1\n-1\n",
        b"EDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 5 6\n2 7 8\n3 9 1\n"
        b"EDGE_DATA_SECTION\n1 2\n2 3\n-1\n",
    ],
    "table": [
        b"0,0\n30,0\n30,40\n",
        b"Sites\nname;x;y\nA;1,5;2\nB;30;4,25\nC;1.000,5;7\n",
        b'id,city,lat,lon\n4,"Rome, IT",41.9,12.5\n9,Oslo,59.9,10.7\n',
        b"3\n1 10 20\n2 30 40\n3 50 70\n",
        b"# x\ty\tz\n1\t2\t3\n40\t50\t60\n",
    ],
    "degrees": [
        "name,lat,lon\nA,48.1° N,11°30'5\" E\nB,S 3.5,W 7.25\n".encode(),
        b'name,place (lat lon)\nA,"48.1, 11.5"\nB,(3.5 -7.25)\nC,POINT (1.5 2.5)\n',
    ],
    "matrix": [
        b"km;A;B;C\nA;-;1,5;\nB;2;-;inf\nC;3;4;-\n",
        b"0\n10,0\n15,35,0\n20,25,30,0\n",
        b"A B C\nB 1\nC 2 3\nD 4 5 6\n",
        b",1,2,3\n1,,5,6\n2,,,7\n3,,,\n",
    ],
    "pairs": [
        b"from,to,km,time\nA,B,1.5,2\nB,C,3,4\nC,A,,6\n",
        b"u v w\n1 2 5\n2 1 6\n2 3 7\n3 1 8\n",
        b"A;B;1\nB;C;2\nC;A;3\n",
    ],
    "geojson": [
        b'{ "type": "FeatureCollection" , "features": [\n{ "type": "Feature" , "id": 4 ,\n'
        b'"properties": { "name": "A" } , "geometry":\n'
        b'{ "type": "Point" , "coordinates": [ 11.5 , 48 ] } } ,\n'
        b'{ "type": "MultiPoint" , "coordinates": [ [ 1 , 2 ] , [ 3 , 4 , 5 ] ] }\n] }',
    ],
    "steiner": [
        b"TYPE: STTSP\nDIMENSION: 4\nEDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n"
        b"1 2 5\n2 3 0\n3 4 2.5\n1 2 4\n-1\nREQUIRED_NODES_SECTION\n1\n4 3\n-1\nEOF",
        b"TYPE: STTSP\nDIMENSION: 2\nEDGE_DATA_SECTION\n1 2 5\n2 1 6\n-1\n"
        b"EDGE_ONE_WAY_SECTION\n1\n-1\nREQUIRED_NODES_SECTION\n1 2 2 -1\n"
        b"NODE_ID_SECTION\n7 8 9\nDISPLAY_DATA_SECTION\n7 0 0\n8 1 1\n9 1 2\n"
        b"NODE_COORD_SECTION\n1 0 0\n2 1 1\nEDGE_BEND_SECTION\n2 0 1\n",
    ],
    "network": [
        b"u,v,length,oneway\n1,2,5,0\n2,3,1.5,1\n3,1,2,yes\n2,1,4,-1\n3,3,1,0\n",
        b"1 2 5\n2 3 6\n3 4 0\n",
    ],
    "graphml": [
        b'<graphml>\n<key id="a" for="edge" attr.name="length" >\n<default> 4 </default>\n'
        b'</key>\n<key id="g" for="edge" attr.name="geometry" />\n<key id="lat" for="node" />\n'
        b'<key id="lon" />\n<graph edgedefault="undirected" >\n<node id="2" />\n'
        b'<node id="1" > <data key="lat"> 48 </data> <data key="lon"> 11 </data> </node>\n'
        b'<edge source="1" target="2" directed="true" > <data key="a"> 2.5 </data> </edge>\n'
        b'<edge source="2" target="1" />\n</graph>\n</graphml>',
        b'<graphml>\n<key id="length" />\n<key id="geometry" />\n<key id="crs" />\n'
        b'<key id="x" />\n<key id="y" />\n<graph edgedefault="directed" >\n<node id="2" />\n'
        b'<node id="1" > <data key="x"> 11 </data> <data key="y"> 48 </data> </node>\n'
        b'<edge source="1" target="2" >\n<data key="length"> 2 </data>\n'
        b'<data key="geometry"> LINESTRING ( 11 48 , 12 49 , 11 49 ) </data>\n</edge>\n'
        b'<data key="crs">epsg:4326</data>\n</graph>\n</graphml>',
    ],
    "junctions": [
        b"id,lat,lon\n1,48,11\n2,48.5,11\n3,48,12\n",
        b"y;x;node\n48,1;11;2\n48;11,5;1\n",
    ],
    "stops": [
        b"name,junction,lat,lon\nA,1,,\nB,,48.001,11.002\nC,1,48,11\n",
        b"Monday\nid;name;node\n7;A;1\n8;B;3\n",
        b"1\n4\n2\n",
        b"name,lat,lon\nA,48,11\nB,48.001,11.002\n",
    ],
    "matched": [b"id,name\n2,A\n1,B\n", b"name,lat,lon\nA,48,11\nB,49,12\n"],
    "structure": [
        b"# u v\n1 2\n2 3\n3 4\n4 1\n1 3\n",
        b"id,source,target,cost,reverse_cost,oneway\n1,1,2,5,-1,yes\n2,2,3,6,7,no\n3,1,3,-1,2,-1\n",
        b"origin,destination,origin_lat,origin_lon,km\nA,B,1,2,5\nA,C,1,2,6\nB,C,3,4,7\n",
        b"vertex,lat_deg,lat_min,ns,lon_deg,lon_min,ew\n7,1,30,N,2,0,E\n5,3,15,S,4,45,W\n",
        b"No,Name,A.b,C,D,Notes\n1,A b,0,1,2,\n2,C,1,0,3,late\n3,D,2,3,0,\n",
        b"1 2 {'weight': 5}\n2 3 {'weight': 6}\n3 1 {}\n",
    ],
    "maps": [
        b'<?xml version="1.0" encoding="UTF-8"?>\n<gpx>\n'
        b'<wpt lat=" 1.5 " lon=" 179 "><name> A &amp; B '
        b'</name></wpt>\n<wpt lat=" 3 " lon=" -178 "/>\n'
        b'<rte><rtept lat="3" lon="4"/></rte>\n</gpx>',
        b"<kml>\n<Placemark><name> A </name><Point><coordinates> 1,2,3 </coordinates></Point>\n"
        b'<Data name=" id "><value> 7 </value></Data></Placemark>\n'
        b"<Placemark><Point><coordinates> 4,5 </coordinates></Point></Placemark>\n</kml>",
        b'{ "type": "Feature" , "properties": { "name": "A" , "n": [ 1 ] } , "geometry": '
        b'{ "type": "Point" , "coordinates": [ 1 , 2 ] } }\n'
        b'{ "type": "Point" , "coordinates": [ 3 , 4 ] }\n',
    ],
    "json": [
        b'{ "code": "Ok" , "durations": [ [ 0 , 1.5 ] , [ null , 0 ] ] , "sources":\n'
        b'[ { "location": [ 1 , 2 ] } , { "location": [ 3 , 4 ] } ] }',
        b'{ "units": "miles" , "sources_to_targets": [\n[ { "time": 0 } , { "time": 5 } ] ,\n'
        b'[ { "time": 6 , "to_index": 0 } , { "time": 0 } ] ] }',
        b"[ [ 0 , 1 , 2 , 3 ] ,\n[ 1 , 0 , 4 , 5 ] ,\n[ 2 , 4 , 0 , 6 ] ,\n[ 3 , 5 , 6 , 0 ] ]",
        b'{ "stops": [ { "x": 1 , "y": 2 , "name": "A" } ,\n{ "x": 30 , "y": 40 } ] }',
        b'{ "A": { "B": 1 , "C": 2 } ,\n"B": { "C": 3 } }',
        b'{ "columns": [ "x" , "y" ] , "index": [ 1 , 2 ] , "data": [ [ 1 , 2 ] , [ 30 , 40 ] ] }',
    ],
    "binary": [
        saved(np.array([[0.0, 5], [30, 0], [30, 40]])),
        saved(np.arange(16, dtype=np.int16).reshape(4, 4)),
        saved(np.array([("A", 1, 2), ("B", 30, 4)], [("name", "U2"), ("x", "f4"), ("y", "i1")])),
        workbook(SHEET),
    ],
    "sheet": [SHEET],
    "optima": [b"Known\nname;optimum\na;426.0\nb;\nc;7\n"],
    "list": [
        b"1, 3, 5, 4, 2, 1\n",
        b"Route: 0 -> 2 -> 4 -> 3 -> 1 -> 0\n",
        b"5 5\n0 2 7\n2 4 7\n4 3 7\n3 1 7\n1 0 7\n",
        b"name\nA\nC\nE\nD\nB\n",
        b"visit,city_id,name\n1,1,A\n2,3,C\n3,5,E\n4,4,D\n5,2,B\n",
        b'{ "route": [ 1 , 3 , 5 , 4 , 2 ] }',
    ],
    "point": [b"4 5\n0 1 1.0\n1 2 0.5\n2 3 1\n0 3 0.500000\n0 2 1e-3\n"],
    "cuts": [b"4\n3 0 1 2\n2 0 3\n2 1 4\n2 2 5\n10\n1\n2 0 1\n2\n"],
    "tour": [
        b"5\n0 2 4\n3 1\n",
        b"TYPE : TOUR\nDIMENSION : 5\nTOUR_SECTION\n1\n3\n5 4\n2\n-1\nEOF\n",
    ],
    "certificate": [
        (FIXTURES / name).read_bytes() for name in ("run-v1/certificate.json", "tree-v1.json")
    ],
    "sav": [sample_problem()],
}
