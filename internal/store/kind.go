package store

import "slices"

// Kind is a sort of write that comes in such numbers that a batch does the work of all its items at once,
// in a fixed number of round trips. They go before the batch's other writes.
type Kind[T any] struct {
	// Lead queues the statements that are sent with the lock. It is called again if that has to be.
	Lead func(tx *Tx, items []T)
	// Gather follows their answers. It has no savepoint, so its error fails the whole batch.
	Gather func(tx *Tx, items []T) error
}

// Write is DB.Write for an item of this kind. Its work does what Gather has left to do.
func (k *Kind[T]) Write(db *DB, item T, work func(*Tx) error) error {
	return db.writer.do(&write{work: work, kind: k, item: item})
}

type kind interface {
	bind(jobs []*write) (lead func(*Tx), gather func(*Tx) error)
}

func (k *Kind[T]) bind(jobs []*write) (lead func(*Tx), gather func(*Tx) error) {
	items := make([]T, len(jobs))
	for i, job := range jobs {
		items[i] = job.item.(T)
	}
	return func(tx *Tx) { k.Lead(tx, items) }, func(tx *Tx) error { return k.Gather(tx, items) }
}

// A plan is a batch in the order in which it runs.
type plan struct {
	leads   []func(*Tx)
	gathers []func(*Tx) error
	jobs    []*write
}

func planOf(batch []*write) (p plan) {
	var kinds []kind
	for _, job := range batch {
		if job.kind != nil && !slices.Contains(kinds, job.kind) {
			kinds = append(kinds, job.kind)
		}
	}
	for _, k := range append(kinds, nil) {
		first := len(p.jobs)
		for _, job := range batch {
			if job.kind == k {
				p.jobs = append(p.jobs, job)
			}
		}
		if k != nil {
			lead, gather := k.bind(p.jobs[first:])
			p.leads, p.gathers = append(p.leads, lead), append(p.gathers, gather)
		}
	}
	return p
}

func (p plan) run(tx *Tx) error {
	for _, gather := range p.gathers {
		if err := tx.call(gather); err != nil {
			return err
		}
	}
	for _, job := range p.jobs {
		if err := tx.attempt(job); err != nil {
			return err
		}
	}
	tx.Later(Statement{Query: "COMMIT", fence: true})
	return tx.flush()
}
