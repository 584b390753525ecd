"""Random lives of contracts. `machine` plays them, and `principles` judges them by the `facts` alone."""
