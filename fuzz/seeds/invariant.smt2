(set-logic LIA) ; a note
(define-fun twice ((n Int)) Int (* 2 n))
(define-fun cert ((a@0 Int)(b@0 Int)) Bool
  (let ((even (= (mod b@0 2) 0)))
    (and (ite even (<= 0 a@0 |c[1]|) false) (=> (distinct a@0 -1) (exists ((k Int)) (= b@0 (twice (- k)))))
      (not (forall ((k Int)) (> (div a@0 3) k))))))
