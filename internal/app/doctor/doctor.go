// Package doctor tries everything that Keyturn depends on, and makes or changes none of it.
package doctor

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/signin/oidc"
)

// timeLimit is above each trial's own, whose errors say more.
const timeLimit = time.Minute

// Finding is the outcome of one trial. Err says what to change.
type Finding struct {
	Subject string
	Summary string
	Err     error
	// Skipped is true of a service that is not configured.
	Skipped bool
}

type trial struct {
	subject string
	// unset names the setting that the trial lacks, if any.
	unset string
	run   func(context.Context) (summary string, err error)
}

func trials(cfg *config.Config, sendTo string) []trial {
	database := trial{subject: "Database", run: func(ctx context.Context) (string, error) { return app.DiagnoseDatabase(ctx, cfg) }}
	redis := trial{subject: "Redis", run: func(ctx context.Context) (string, error) { return limit.Diagnose(ctx, cfg.RedisURL) }}
	if cfg.RedisURL == "" {
		redis.unset = "REDIS_URL"
	}
	relay := trial{subject: "Mail relay", run: func(ctx context.Context) (string, error) { return mail.Diagnose(ctx, cfg, sendTo) }}
	if !cfg.Mail.Enabled() && sendTo == "" {
		relay.unset = "SMTP_URL"
	}
	all := []trial{database, redis, relay}
	for _, p := range cfg.Providers {
		all = append(all, trial{subject: "Provider " + p.ID, run: func(ctx context.Context) (string, error) { return oidc.Diagnose(ctx, cfg, p) }})
	}
	return append(all, trial{subject: "PUBLIC_URL", run: func(ctx context.Context) (string, error) { return visit(ctx, cfg) }})
}

// Examine runs the trials side by side, and yields them in a fixed order. It sends a mail only if sendTo is set.
func Examine(ctx context.Context, cfg *config.Config, sendTo string) iter.Seq[Finding] {
	return func(yield func(Finding) bool) {
		ctx, cancel := context.WithTimeoutCause(ctx, timeLimit, errors.New("no answer within a minute; check its address, and any firewall on the way"))
		defer cancel()
		var pending []chan Finding
		for _, t := range trials(cfg, sendTo) {
			found := make(chan Finding, 1)
			pending = append(pending, found)
			go func() { found <- t.within(ctx) }()
		}
		for _, found := range pending {
			if !yield(<-found) {
				return
			}
		}
	}
}

// within does not wait for a driver that ignores its context.
func (t trial) within(ctx context.Context) Finding {
	if t.unset != "" {
		return Finding{Subject: t.subject, Summary: t.unset + " is not set", Skipped: true}
	}
	done := make(chan Finding, 1)
	go func() {
		summary, err := t.run(ctx)
		done <- Finding{Subject: t.subject, Summary: summary, Err: err}
	}()
	select {
	case finding := <-done:
		return finding
	case <-ctx.Done():
		return Finding{Subject: t.subject, Err: context.Cause(ctx)}
	}
}
