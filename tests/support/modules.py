import importlib
import pkgutil


def import_every_module(package_name):
    """Metrics, errors and messages register themselves when they are defined."""
    package = importlib.import_module(package_name)
    for module in pkgutil.walk_packages(package.__path__, f"{package_name}."):
        importlib.import_module(module.name)
