"""The asv suite, and the measurements that it shares with figures.py."""
