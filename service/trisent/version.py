"""The release. A test checks that the package's metadata and the citation agree with it."""

VERSION = "0.3.0"
