"""The one path from users' files to a tracked series, which the library, the commands and the rules all take."""
