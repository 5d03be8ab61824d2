"""Equalize a folder of WAV files on a Dask cluster. Needs `pip install "dask[distributed]"`.

python examples/dask_folder.py preset.txt recordings/ equalized/ [tcp://scheduler:8786]

Without an address, it starts a cluster on this machine. On a real one, every worker needs peakeq
and must see both folders under the same paths. Bands are plain values, so they travel with a task.
"""

import sys
from contextlib import nullcontext
from pathlib import Path

import soundfile
from distributed import Client, LocalCluster

import peakeq as pq


def equalize(source: Path, folder: Path, bands: list[pq.Band]) -> None:
    # Dask may run a task again after losing a worker, so the file gets its name only when whole.
    partial = folder / f"{source.name}.part"
    with soundfile.SoundFile(source) as reader:
        rate, channels = reader.samplerate, reader.channels
        eq = pq.Equalizer(bands, rate, channels, axis=0, drop_above_nyquist=True)
        with soundfile.SoundFile(partial, "w", rate, channels, "FLOAT", format="WAV") as writer:
            for block in reader.blocks(65_536, dtype="float32", always_2d=True):
                writer.write(eq.process(block, out=block))
    partial.replace(folder / source.name)


def main(preset: str, inputs: str, outputs: str, address: str | None = None) -> int:
    bands, sources = pq.load_preset(preset), sorted(Path(inputs).resolve().glob("*.wav"))
    folder = Path(outputs).resolve()
    folder.mkdir()
    with (
        nullcontext(address)
        if address
        else LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        tasks = {source: client.submit(equalize, source, folder, bands) for source in sources}
        errors = {source: error for source, task in tasks.items() if (error := task.exception())}
    for source, error in errors.items():
        print(f"{source.name} failed: {error}", file=sys.stderr)
    print(f"Equalized {len(sources) - len(errors)} of {len(sources)} files")
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (4, 5) else __doc__)
