; A ring buffer of sixteen words, in SMT-LIB. Its counters wrap around.

(define-sort Word () (_ BitVec 32))
(declare-datatype Slot ((empty) (full (message Word))))
(declare-datatype State
  ((ring (slots (Array Word Slot)) (sent Word) (received Word) (dropped Word))))

(define-fun pending ((s State)) Word (bvsub (sent s) (received s)))
(define-fun position ((count Word)) Word (bvand count #x0000000f))

(define-fun send ((s State) (word Word)) State
  (ite (or (= word #x00000000) (= (pending s) #x00000010))
       (ring (slots s) (sent s) (received s) (bvadd (dropped s) #x00000001))
       (ring (store (slots s) (position (sent s)) (full word))
             (bvadd (sent s) #x00000001) (received s) (dropped s))))

(define-fun receive ((s State)) State
  (ite (= (pending s) #x00000000)
       s
       (ring (store (slots s) (position (received s)) empty)
             (sent s) (bvadd (received s) #x00000001) (dropped s))))

(define-fun clear_statistics ((s State)) State
  (ring (slots s) (sent s) (received s) #x00000000))

(define-fun start () State
  (ring ((as const (Array Word Slot)) empty) #x00000000 #x00000000 #x00000000))

(define-fun never_overfull ((s State)) Bool (bvule (pending s) #x00000010))

(define-fun no_null_message ((s State)) Bool
  (forall ((at Word))
    (match (select (slots s) at) ((empty true) ((full word) (distinct word #x00000000))))))
