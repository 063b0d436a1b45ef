def comparison_figure(*a):
    pass


layout_figure = save_figure = write_report = comparison_figure
