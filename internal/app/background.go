package app

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/events/revocation"
	"github.com/keyturn/keyturn/internal/store/purge"
)

// Start makes the app ready to serve, and runs its periodic work until stop is called.
func (a *App) Start(ctx context.Context) (stop func(), err error) {
	if err := a.Tokens.Start(ctx); err != nil {
		return nil, err
	}
	if err := a.Sessions.EndDisallowedImpersonations(); err != nil {
		return nil, err
	}
	follower := a.Sessions.Feed
	if err := follower.CatchUp(ctx); err != nil {
		return nil, err
	}
	// Without Redis the node still serves; the job below says so and keeps trying.
	_ = a.Counters.Reconnect(ctx)
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	// A failure leaves the cache untrusted, which is all that the write needs.
	a.DB.OnChange(func() { _ = follower.CatchUp(ctx) })
	logHead := a.headLogger()
	var running sync.WaitGroup
	for _, j := range []job{
		{"follow the change feed", revocation.PollInterval, follower.CatchUp},
		{"note that this node is serving", a.Sessions.HeartbeatInterval(), a.Sessions.Heartbeat},
		{"reload keys.env", 250 * time.Millisecond, a.KeyAdmin.Reload},
		{"reload the signing keys", 500 * time.Millisecond, a.Tokens.ReloadPairs},
		{"reach Redis", time.Second, a.Counters.Reconnect},
		{"deliver mail", 500 * time.Millisecond, a.Mailer.Queue.Deliver},
		{"purge expired rows", time.Minute, a.purge},
		{"remove old audit entries", time.Minute, a.prune},
		{"forget expired tokens", time.Minute, a.Sessions.ForgetExpired},
		{"remove unconfirmed sign-ups", time.Minute, a.Leaving.PurgeUnconfirmed},
		{"log the audit head", time.Minute, logHead},
	} {
		running.Go(func() { j.repeat(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
		_ = logHead(ctx)
	}, nil
}

type job struct {
	name  string
	every time.Duration
	run   func(context.Context) error
}

// repeat logs only when a job starts or stops failing, so that an outage does not flood the log.
func (j job) repeat(ctx context.Context) {
	ticker := time.NewTicker(j.every)
	defer ticker.Stop()
	for failing := false; ; {
		err := j.run(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			slog.Error("background work is failing", "work", j.name, "error", err)
		case err == nil && failing:
			slog.Info("background work has recovered", "work", j.name)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (a *App) purge(ctx context.Context) error {
	return purge.Expired(ctx, a.DB, a.Sessions.IdleBefore(a.DB.Now()))
}

// prune is a job of its own, since it can take hours.
func (a *App) prune(ctx context.Context) error {
	if a.Config.AuditRetention == 0 {
		return nil
	}
	return a.Audit.Prune(ctx, a.DB.Now().Add(-a.Config.AuditRetention))
}

// headLogger puts the end of the audit chain in the log, where whoever can edit the database cannot reach it.
func (a *App) headLogger() func(context.Context) error {
	var logged string
	return func(context.Context) error {
		head, err := a.Audit.Head()
		if err == nil && head != logged {
			slog.Info("audit head", "head", head)
			logged = head
		}
		return err
	}
}
