"""The curves of a tailoring session in that window, and its dialogs."""
