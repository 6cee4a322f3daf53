"""What the spacing of 5G-LENA's antennas does to the tail in line of sight. Needs NS3_DIR."""

from harqdvp.simulators.lena.run import run_scenario
from recordings import builtin_dvp, recorded, simulated_dvp
from tables import write_table
from timing import built

DEADLINES, PACKETS, SEEDS = [6, 9, 12], 200_000, range(1, 5)
LINK = {"n_rb": 4, "rx_antennas": 4, "speed_kmh": 30, "channel": "inh-los"}

if __name__ == "__main__":
    [point] = (s.point for s in recorded("radio") if LINK.items() <= s.point._asdict().items())
    found = {}
    with built(point.scenario) as scenario:
        for spacing in (4, 100):
            flag = f"--antenna-spacing={spacing}"
            runs = (run_scenario(scenario, point, PACKETS, seed, flag) for seed in SEEDS)
            found[f"5G-LENA, {spacing} wavelengths apart"] = simulated_dvp(runs, DEADLINES)
    found["`builtin`"] = builtin_dvp(point, DEADLINES)
    rows = [[name, *(f"{PACKETS * each:,.0f}" for each in dvp)] for name, dvp in found.items()]
    write_table("antenna-spacing", [["Deadline (ms)", *DEADLINES], *rows])
