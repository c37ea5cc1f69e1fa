"""The dialogue: a monitor of menus and a command language, on one workbench."""
