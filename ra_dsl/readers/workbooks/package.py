"""The parts of an xlsx or xlsb archive, and the links between them (ECMA-376, part 2)."""

import posixpath
from xml.etree import ElementTree
from zipfile import ZipFile


def links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one links to, by the link's id."""
    folder, name = posixpath.split(part)
    path = posixpath.join(folder, "_rels", f"{name}.rels")
    if path not in archive.namelist():
        return {}
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in ElementTree.fromstring(archive.read(path))
    }


def linked(archive: ZipFile, part: str, kind: str) -> list[str]:
    return [path for found, path in links(archive, part).values() if found == kind]
