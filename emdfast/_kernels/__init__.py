"""The sifting engine: compiled code only. docs/architecture.md explains how the parts fit."""
