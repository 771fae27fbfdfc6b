"""The two files that make an output folder a ROS package."""

from __future__ import annotations

from pathlib import Path

from kitbash.formats.writers.mesh_files import FOLDER

MANIFEST = "package.xml"
BUILD_FILE = "CMakeLists.txt"

# ROS refuses a package that names no maintainer or licence, which only the user knows.
MANIFEST_TEXT = """\
<?xml version="1.0"?>
<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>An articulated object, written by kitbash.</description>
  <maintainer email="unknown@example.com">unknown</maintainer>
  <license>unknown</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
"""
BUILD_TEXT = """\
cmake_minimum_required(VERSION 3.10)
project({name} NONE)
find_package(ament_cmake REQUIRED)
install(FILES model.urdf DESTINATION share/{name})
install(DIRECTORY {meshes} DESTINATION share/{name})
ament_package()
"""


def write_ros_package(folder: Path, name: str) -> None:
    """Make `folder` the ROS 2 package `name`, which installs model.urdf and its meshes."""
    (folder / MANIFEST).write_text(MANIFEST_TEXT.format(name=name), encoding="utf-8")
    (folder / BUILD_FILE).write_text(BUILD_TEXT.format(name=name, meshes=FOLDER), encoding="utf-8")
