vars a b
rules
  a = 0, b in [1, 4] -> a' = a + 1;
  b <= 2, a < 3 -> ;
init a = 0, b = 1
