package store

import (
	"cmp"
	"context"
	"time"
)

const defaultConnections = 14

// budget shares out a process's connections to PostgreSQL. The writer always has one beside these.
type budget struct {
	quick, long int
	// trial is zero if the watchdog must borrow a reader's place.
	trial int
}

func budgetOf(connections int) budget {
	b := budget{}
	switch {
	case connections >= 8:
		b.long, b.trial = max(2, connections/7), 1
	case connections >= 6:
		b.long, b.trial = 1, 1
	case connections >= 3:
		b.long = 1
	}
	b.quick = max(1, connections-1-b.long-b.trial)
	return b
}

func (b budget) of(use connectionUse) int {
	switch use {
	case forReading:
		return b.quick
	case forLongReading:
		return b.long
	}
	return 1
}

// connectionsWithin returns how many connections to use of those that the server allows. Unless
// told a number, a process leaves two for a command or for the node that replaces it.
func connectionsWithin(allowed, configured int) int {
	wanted := cmp.Or(configured, defaultConnections)
	switch {
	case allowed == 0:
		return wanted
	case configured == 0:
		wanted = min(wanted, max(allowed-2, 3))
	}
	return min(wanted, allowed)
}

func (s *postgresServers) budget() budget {
	_, known := s.latest()
	return budgetOf(connectionsWithin(known.allowed, s.configured))
}

// fitPools gives the readers their whole budget: they may have shrunk, and an operator may have changed a limit.
func (s *postgresServers) fitPools() {
	for _, use := range []connectionUse{forReading, forLongReading} {
		if p := s.pools[use].Load(); p != nil {
			p.resize(s.budget().of(use))
		}
	}
}

// makeRoom gives up a connection that matters less than one which the server has no room for.
func (s *postgresServers) makeRoom(use connectionUse) {
	cutOne := func(victim connectionUse) (done bool) {
		s.cut(func(c *socket) bool {
			chosen := !done && c.use == victim && c.server != ""
			done = done || chosen
			return chosen
		})
		return done
	}
	quick := s.pools[forReading].Load()
	spare := quick != nil && quick.open.Load() > 1
	switch {
	case spare && quick.db.Stats().Idle > 0:
		quick.resize(int(quick.open.Load()) - 1)
	case use == forLongReading || cutOne(forLongReading):
	case spare:
		quick.resize(int(quick.open.Load()) - 1)
		cutOne(forReading)
	}
}

// trialTicket is the watchdog's place. In a small budget it is that of the long reads, or else of the only reader.
func (s *postgresServers) trialTicket(ctx context.Context, urgent bool) (leave func(), err error) {
	lender := cmp.Or(s.pools[forLongReading].Load(), s.pools[forReading].Load())
	if s.most.trial > 0 || lender == nil {
		return func() {}, nil
	}
	lender.db.SetMaxIdleConns(0)
	defer func() { lender.resize(lender.db.Stats().MaxOpenConnections) }()
	if urgent {
		insist := time.AfterFunc(suspectAfter/2, func() { s.cut(func(c *socket) bool { return c.use == lender.use }) })
		defer insist.Stop()
	}
	ctx, cancel := context.WithTimeout(ctx, suspectAfter)
	defer cancel()
	return lender.takeTicket(ctx)
}
