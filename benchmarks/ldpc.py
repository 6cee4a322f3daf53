"""The LDPC tables of docs/radio-checks.md, from the stored counts and today's fit."""

from ldpc_gap import RATES, decoded_cases

if __name__ == "__main__":
    cases = decoded_cases()
    print(f"The decoder's SNR, and builtin's gap to it, in dB, at block error rates of {RATES}")
    for case in cases:
        snrs = ", ".join(f"{case.decoder_snr_db(rate):.1f}" for rate in RATES)
        gaps = [case.gap_db(rate) for rate in RATES]
        shown = ", ".join(f"{gap:+.1f}" for gap in gaps)
        print(f"| {case} | {snrs} | {shown} |" + " UNSAFE" * (min(gaps) <= 0))
    print("Plain counts beside the tilted estimate")
    for case in cases:
        for plain, tilted in case.counted_twice():
            print(
                f"| {case} | {plain.snr_db:g} | {plain.failures} of {plain.blocks:,} |"
                f" {tilted.rate * plain.blocks:.1f} ± {tilted.relative_error:.0%} |"
            )
