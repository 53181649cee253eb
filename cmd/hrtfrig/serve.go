package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/spf13/cobra"

	"hrtfrig/internal/present/console"
	"hrtfrig/rig"
)

func init() { commands = append(commands, newServeCommand) }

const (
	tokenVariable = "HRTFRIG_TOKEN"
	shortestToken = 12
)

func newServeCommand(term *terminal) *cobra.Command {
	var options console.Options
	var address string
	cmd := &cobra.Command{
		Use:   "serve --rig FILE",
		Short: "Run the operator's console in a web browser",
		Long: `Serve the operator's console. On this computer's loopback address it needs no login. On any
other it needs a token, which is made up and printed unless $` + tokenVariable + ` gives one. The traffic
is not encrypted, so use that only on a network that you trust. Ctrl-C stops the rig and the server.`,
		Example: "  hrtfrig serve --rig lab.yaml\n  hrtfrig serve --rig lab.yaml --listen 0.0.0.0:8750 --sessions /data/hrtf",
		Args:    exactArguments(0),
	}
	flags := addTakeFlags(cmd)
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:8750", "address and port to serve on")
	cmd.Flags().StringVar(&options.Sessions, "sessions", "sessions", "the folder that holds the sessions")
	cmd.Flags().BoolVar(&options.Fast, "fast", false, "simulation: run as fast as possible, not in real time")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p, err := flags.profile()
		if err != nil {
			return err
		}
		if options.Simulate, options.Token = flags.simulate, os.Getenv(tokenVariable); options.Token != "" && len(options.Token) < shortestToken {
			return fmt.Errorf("$%s is too easy to guess; give %d characters or more, or unset it", tokenVariable, shortestToken)
		}
		return runServe(cmd.Context(), term, p, address, options)
	}
	return cmd
}

// reachedAt completes the options for the address that is served, and gives the page's.
func reachedAt(served *net.TCPAddr, asked string, o *console.Options) *url.URL {
	page := &url.URL{Scheme: "http", Host: served.String(), Path: "/"}
	if !served.IP.IsLoopback() {
		computer, _ := os.Hostname()
		named, _, _ := net.SplitHostPort(asked)
		if o.Hosts = []string{computer, computer + ".local", named}; served.IP.IsUnspecified() {
			page.Host = net.JoinHostPort(computer, fmt.Sprint(served.Port))
		}
		if o.Token == "" {
			o.Token = rand.Text()
		}
	}
	if o.Token != "" {
		page.RawQuery = url.Values{"token": {o.Token}}.Encode()
	}
	return page
}

func runServe(ctx context.Context, term *terminal, p *rig.Profile, address string, o console.Options) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("cannot serve: %w; choose another --listen, such as 127.0.0.1:8751", err)
	}
	page := reachedAt(listener.Addr().(*net.TCPAddr), address, &o).String()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer stopOnSuspend(stop)()
	o.Log = newScreen(term)
	handler := console.New(ctx, p, o)
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 20 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10}
	context.AfterFunc(ctx, func() {
		handler.Wait() // the page keeps showing the rig until it is at rest
		_ = server.Close()
	})
	err = printResult(term, map[string]string{"url": page}, func(w io.Writer) { fmt.Fprintf(w, "The console of %s is at %s\n", p.Name, page) })
	if err == nil {
		err = server.Serve(listener)
	}
	stop()
	if handler.Wait(); errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}
