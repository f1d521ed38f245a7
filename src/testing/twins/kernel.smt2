; The same rules in SMT-LIB, with testers, selectors, `match`, `lambda` and recursion.

(declare-datatypes ((Option 1)) ((par (T) ((none) (some (the T))))))
(declare-datatypes ((Proc 0) (Pids 0))
  (((proc (nr Int) (ticks Int))) ((nil) (cons (head Int) (tail Pids)))))
(define-sort Table () (Array Int (Option Proc)))
(declare-datatypes ((State 0))
  (((state (procs Table) (current Int) (level Int) (queue Pids) (used (Array (_ BitVec 2) Bool))))))

(define-fun with-procs ((s State) (t Table)) State
  (state t (current s) (level s) (queue s) (used s)))
(define-fun with-level ((s State) (l Int)) State (state (procs s) (current s) l (queue s) (used s)))
(define-fun with-used ((s State) (u (Array (_ BitVec 2) Bool))) State
  (state (procs s) (current s) (level s) (queue s) u))
(define-fun put ((s State) (i Int) (p Proc)) State (with-procs s (store (procs s) i (some p))))
(define-fun live ((s State) (i Int)) Bool ((_ is some) (select (procs s) i)))
(define-fun at ((s State) (i Int)) Proc (the (select (procs s) i)))

(define-fun inv_numbers ((s State)) Bool
  (forall ((i Int))
    (=> (and (<= 0 i) (< i 2) ((_ is some) (select (procs s) i)))
        (>= (nr (the (select (procs s) i))) i))))
(define-fun inv_through_helpers ((s State)) Bool
  (forall ((i Int)) (=> (and (<= 0 i) (< i 2) (live s i)) (>= (nr (at s i)) i))))
(define-fun-rec all-fine ((s State) (l Pids)) Bool
  (match l
    ((nil true)
     ((cons i rest)
      (and (match (select (procs s) i) ((none true) ((some p) (>= (nr p) 0)))) (all-fine s rest))))))
(define-fun inv_queue ((s State)) Bool (all-fine s (queue s)))
(define-fun inv_level ((s State)) Bool (>= (level s) 0))
(define-fun inv_some_free ((s State)) Bool (exists ((b (_ BitVec 2))) (not (select (used s) b))))

(define-fun keep_remove ((s State) (i Int)) State
  (with-procs s (store (procs s) i (as none (Option Proc)))))
(define-fun break_add ((s State) (i Int) (p Proc)) State (put s i p))

(define-fun keep_tick ((s State) (i Int)) State
  (match (select (procs s) i) ((none s) ((some p) (put s i (proc (nr p) 0))))))
(define-fun keep_tick_through_helpers ((s State)) State
  (ite (live s (current s)) (put s (current s) (proc (nr (at s (current s))) 0)) s))
; The selector of an empty slot is unspecified.
(define-fun break_tick_unchecked ((s State)) State
  (put s (current s) (proc (nr (at s (current s))) 0)))

(define-fun keep_tick_all ((s State)) State
  (with-procs s (lambda ((i Int))
    (ite (live s i) (some (proc (nr (at s i)) 0)) (as none (Option Proc))))))

(define-fun-rec tick-each ((s State) (l Pids)) State
  (ite ((_ is nil) l) s (tick-each (keep_tick s (head l)) (tail l))))
(define-fun keep_tick_queue ((s State)) State (tick-each s (queue s)))

(define-fun keep_flag ((s State) (x Int)) State
  (let ((t (ite (> x 0) (with-level s (- 1)) s))) (ite (> x 0) (with-level t (level s)) t)))
(define-fun break_flag ((s State) (x Int)) State
  (let ((t (ite (> x 0) (with-level s (- 1)) s))) (ite (> x 1) (with-level t (level s)) t)))

(define-fun keep_release ((s State) (b (_ BitVec 2))) State (with-used s (store (used s) b false)))
(define-fun break_take ((s State) (b (_ BitVec 2))) State (with-used s (store (used s) b true)))
