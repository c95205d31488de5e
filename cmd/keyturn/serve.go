package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/api"
	"github.com/keyturn/keyturn/api/door"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/app/doctor"
	"github.com/keyturn/keyturn/internal/app/metrics"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/setting"
	"github.com/keyturn/keyturn/internal/platform/logging"
	"github.com/keyturn/keyturn/internal/store"
)

const stopLimit = 25 * time.Second

func serveCommand(c *cli) *cobra.Command {
	command := &cobra.Command{
		Use: "serve", Short: "Run the server", Args: cobra.NoArgs,
		Example: "  keyturn serve --port 8081",
		RunE: func(command *cobra.Command, _ []string) error {
			if err := overrideListening(command); err != nil {
				return err
			}
			cfg, warnings, err := c.serverSettings()
			logWarnings(warnings)
			if err != nil {
				return err
			}
			measured := metrics.New(version)
			a, err := app.Open(command.Context(), cfg, store.Options{OnBatch: measured.Batch})
			if err != nil {
				return err
			}
			return errors.Join(serve(command.Context(), a, measured), a.Close())
		},
	}
	command.Flags().String("host", "", "the IP address to listen on, in place of HOST")
	command.Flags().Uint16("port", 0, "the port to listen on, in place of PORT")
	return command
}

// overrideListening goes through the environment, so that the default PUBLIC_URL follows the port.
func overrideListening(command *cobra.Command) error {
	for flag, name := range map[string]string{"host": setting.Host.Name, "port": setting.Port.Name} {
		given := command.Flags().Lookup(flag)
		if !given.Changed {
			continue
		}
		if given.Value.String() == given.DefValue {
			return usagef("--%s needs a value, and a port is from 1 to 65535", flag)
		}
		if err := os.Setenv(name, given.Value.String()); err != nil {
			return err
		}
	}
	return nil
}

// logWarnings ignores LOG_LEVEL: the start is the one moment at which a mistake can be told.
func logWarnings(warnings []string) {
	log := logging.New(os.Stderr, slog.LevelWarn)
	for _, warning := range warnings {
		log.Warn(warning)
	}
}

func listenAddress(cfg *config.Config) string {
	return net.JoinHostPort(cfg.Host, strconv.Itoa(cfg.Port))
}

func serve(ctx context.Context, a *app.App, measured *metrics.Metrics) error {
	ofData, err := a.Warnings(ctx)
	if err != nil {
		return err
	}
	logWarnings(ofData)
	tuneRuntime(ctx, a.Hasher.Slots())
	var observe api.Observer
	if a.Config.MetricsAddr != "" {
		observe = measured.Request
		sources := metrics.Sources{DB: a.DB, Audit: a.Audit, Hasher: a.Hasher, Feed: a.Sessions.Feed}
		if a.Config.RedisURL != "" {
			sources.Counters = a.Counters
		}
		measured.Watch(sources)
		stopMetrics, err := serveMetrics(a.Config, measured)
		if err != nil {
			return err
		}
		defer stopMetrics()
	}
	handler, err := api.New(a, observe)
	if err != nil {
		return err
	}
	stopBackground, err := a.Start(ctx)
	if err != nil {
		return err
	}
	defer stopBackground()
	listener, err := net.Listen("tcp", listenAddress(a.Config))
	if err != nil {
		return fmt.Errorf("check HOST and PORT: %w", err)
	}
	defer listener.Close()
	if err := offerFirstAdmin(a); err != nil {
		return err
	}
	if a.Config.AuditStdout {
		// Otherwise a log shipper that exits would take the server with it.
		signal.Ignore(syscall.SIGPIPE)
		stream, err := a.Audit.StreamTo(os.Stdout)
		if err != nil {
			return err
		}
		defer stream.Stop()
		measured.WatchStream(stream)
	}
	server, capped := newServer(doctor.Witness(handler, a.Config, a.Keys), a.Config.Connections), door.New(listener, a.Config.Connections.Max)
	server.ConnState = capped.Watch
	server.RegisterOnShutdown(a.Sessions.Feed.Close)
	slog.Info("listening", "address", listener.Addr().String(), "publicUrl", a.Config.PublicURL, "version", version)
	return serveUntilDone(ctx, server, capped)
}

func serveMetrics(cfg *config.Config, measured *metrics.Metrics) (stop func(), err error) {
	listener, err := net.Listen("tcp", cfg.MetricsAddr)
	if err != nil {
		return nil, fmt.Errorf("check METRICS_ADDR: %w", err)
	}
	server := newServer(measured.Handler(), cfg.Connections)
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			slog.Error("metrics are no longer served", "error", err)
		}
	}()
	slog.Info("serving metrics", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

func newServer(handler http.Handler, limits config.Connections) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: limits.HeaderTimeout,
		ReadTimeout:       limits.HeaderTimeout + 10*time.Second,
		WriteTimeout:      time.Minute,
		IdleTimeout:       limits.IdleTimeout,
		// Above the API's own limit, so that it is the API that answers, in its usual shape.
		MaxHeaderBytes: 2 * api.MaxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
}

// serveUntilDone lets the requests in progress finish before it returns.
func serveUntilDone(ctx context.Context, server *http.Server, listener net.Listener) error {
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	slog.Info("stopping")
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopLimit)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		slog.Warn("some requests did not finish in time, and were cut off")
		return server.Close()
	}
	return nil
}

// offerFirstAdmin prints to standard output, since the link is a secret and the log is not for those.
func offerFirstAdmin(a *app.App) error {
	link, err := a.Links.FirstAdminLink()
	if err == nil && link.URL != "" {
		fmt.Printf("\nKeyturn has no users yet. To create the first admin, open this link within a day:\n\n  %s\n\nor run: keyturn create-admin\n\n", link.URL)
	}
	return err
}
