"""The classes and types that a problem's module uses to define it. All are quick to import."""
