"""The radio's link budget, which can take the place of the SNR, and its carrier's width."""

from harqdvp.system.parameters.declaration import Range, between, declared, one_of, part, spelt

FACTORIES = {
    "sl": "sparse clutter and a low gNB",
    "dl": "dense clutter and a low gNB",
    "sh": "sparse clutter and a high gNB",
    "dh": "dense clutter and a high gNB",
}


@part
class Budget:
    distance_m: float = declared(
        default=0.0,
        none="an SNR",
        column=30,
        in_link=False,
        allowed=Range("above 0", lambda metres: metres > 0),
        label="Distance",
        unit="m",
        short="{} m",
        help="The 3D distance between the gNB and the UE. It replaces the SNR",
        metavar="METRES",
        flag="--distance",
    )
    tx_power_dbm: float = declared(
        default=23.0,
        column=31,
        in_link=False,
        allowed=between(-40, 60),
        label="Transmit power",
        unit="dBm",
        short="{} dBm",
        help="The transmit power, including any antenna gain",
        flag="--tx-power",
    )
    noise_figure_db: float = declared(
        default=5.0,
        column=32,
        in_link=False,
        allowed=between(0, 30),
        label="Noise figure",
        unit="dB",
        short="noise figure {} dB",
        help="The receiver's noise figure",
        flag="--noise-figure",
    )
    interference_db: float = declared(
        default=0.0,
        column=33,
        in_link=False,
        allowed=between(0, 100),
        label="Interference",
        unit="dB",
        short="interference {} dB",
        help="The noise rise from interference, or any other loss",
        flag="--interference",
    )
    coverage: float = declared(
        default=0.95,
        column=34,
        in_link=False,
        allowed=Range("from 0.5 to 0.99999, as a share", lambda share: 0.5 <= share <= 0.99999),
        label="Coverage",
        short="coverage {}",
        help="The probability with which the shadowing margin must suffice",
        metavar="PROBABILITY",
    )
    factory: str = declared(
        default="sh",
        column=35,
        in_link=False,
        allowed=one_of(FACTORIES),
        label="Factory",
        short="InF-{}",
        help="The path loss of inf-nlos, for sparse or dense clutter and a low or high gNB",
        tidy=spelt({f"inf-{name}": name for name in FACTORIES}),
    )
    bandwidth_mhz: float = declared(
        default=0.0,
        none="any bandwidth",
        column=36,
        in_link=False,
        allowed=between(3, 400),
        label="Bandwidth",
        unit="MHz",
        short="{} MHz",
        help="The channel bandwidth. It limits the allocation",
        flag="--bandwidth",
    )
