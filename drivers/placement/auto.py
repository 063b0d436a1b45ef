from windsift.drivers.placement.polish import GradientPlacementDriver
class AutoPlacementDriver(GradientPlacementDriver):
    pass
