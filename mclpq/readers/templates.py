"""Small files to start from. They describe one region and can be used together."""

TEMPLATES = {
    "places.csv": """id,name,lat,lon,population
P1,Harbour,38.700,-9.150,5200
P2,Old Town,38.712,-9.133,8100
P3,Hillside,38.735,-9.160,3400
P4,Parkland,38.750,-9.120,6700
""",
    "sites.csv": """id,name,lat,lon,status,service_rate,servers
S1,Market hall,38.706,-9.144,required,,2
S2,Library,38.738,-9.150,candidate,12,
S3,Station,38.745,-9.125,,,
""",
    "pairs.csv": """demand,site,minutes
P1,S1,4
P1,S2,18
P1,S3,20
P2,S1,5
P2,S2,19
P2,S3,21
P3,S1,17
P3,S2,3
P3,S3,13
P4,S1,19
P4,S2,13
P4,S3,3
""",
    "matrix.csv": """id,S1,S2,S3
P1,4,18,20
P2,5,19,21
P3,17,3,13
P4,19,13,3
""",
    "edges.csv": """from,to,minutes
P1,S1,4
P2,S1,5
S1,J1,10
J1,S2,4
J1,S3,6
P3,S2,3
P4,S3,3
""",
    "scenarios.csv": """id,Today,Growth in the north,Decline
P1,5200,5300,4400
P2,8100,8000,7000
P3,3400,5100,3100
P4,6700,9800,6200
probability,0.5,0.3,0.2
call_rate_factor,1,1.1,1
""",
    "arrivals.csv": """time,Monday,Tuesday,Wednesday,Thursday,Friday,Saturday
08:00,21,17,16,16,18,
09:00,34,27,25,25,26,19
10:00,36,29,27,27,27,24
11:00,31,26,25,24,25,22
12:00,24,21,20,21,20,14
13:00,22,19,19,18,19,
14:00,25,22,21,21,20,
15:00,26,23,22,23,20,
16:00,28,25,24,24,19,
17:00,20,18,17,18,12,
""",
}
