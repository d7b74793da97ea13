"""The .npz reader. Checksums stop most changes to an archive, so other inputs are the members of a sound one."""

import io
import zipfile

from .harness import check_file, fixtures, run

SEPARATOR = b"\n--\n"


def archive_of(data):
    parts = data.split(SEPARATOR)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        names = (name.decode("latin-1").replace("\0", "") + ".npy" for name in parts[::2])
        for name, member in dict(zip(names, parts[1::2], strict=False)).items():
            archive.writestr(name, member)
    return buffer.getvalue()


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return SEPARATOR.join(p for name in archive.namelist() for p in (name[:-4].encode(), archive.read(name)))


def check(data):
    check_file(data if data.startswith(b"PK") else archive_of(data), ".npz")


if __name__ == "__main__":
    paths = fixtures(".npz")
    words = ["<f8", "<f2", ">i8", "<c8", "<M8", "|b1", "|S8", "<U2", "|V8", "|O", "True", "()", "(0,)", "(-1,)"]
    run(check, [paths[0].read_bytes(), *map(members_of, paths)], words)
