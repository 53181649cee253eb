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
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"hrtfrig/internal/device/audio"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/present/console"
	"hrtfrig/rig"
)

func init() { commands = append(commands, newServeCommand) }

const (
	tokenVariable = "HRTFRIG_TOKEN"
	shortestToken = 12
	// resumeVariable holds the number of a listening socket, a space, and the console's last job.
	resumeVariable = "HRTFRIG_SERVE_RESUME"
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
		options.Simulate, options.Token = flags.simulate, os.Getenv(tokenVariable)
		if options.Token != "" && len(options.Token) < shortestToken {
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
		o.Hosts = []string{computer, computer + ".local", named}
		if served.IP.IsUnspecified() {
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
	listener, lastJob, err := listenOrResume(address)
	if err != nil {
		return fmt.Errorf("cannot serve: %w; choose another --listen, such as 127.0.0.1:8751", err)
	}
	term.unattended.Store(true)
	page := reachedAt(listener.Addr().(*net.TCPAddr), address, &o).String()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer stopOnSuspend(stop)()
	screen := newScreen(term)
	o.Log, o.LastJob = screen, lastJob
	o.Ended = func(job []byte) {
		if audio.Hung() && term.restart != nil && ctx.Err() == nil {
			screen.say("The audio library hangs on a lost device, so the console starts itself afresh.")
			screen.say(fmt.Sprintf("That has failed (%v), so restart it yourself.", restartServer(term, listener, o.Token, job)))
		}
	}
	handler := console.New(ctx, p, o)
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 20 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
	}
	guard.AfterDone(ctx, func() {
		defer func() { _ = server.Close() }()
		handler.Wait() // the page keeps showing the rig until it is at rest
	}, func(error) {})
	if lastJob == nil {
		err = printResult(term, map[string]string{"url": page}, func(w io.Writer) {
			fmt.Fprintf(w, "The console of %s is at %s\n", p.Name, page)
		})
	}
	if err == nil {
		err = server.Serve(listener)
	}
	stop()
	handler.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// restartServer is the cure for a PortAudio that hangs, which nothing within the process can revive. The new
// run gets the listening socket, the token and the last job, so that the page goes on as before.
func restartServer(term *terminal, listener *net.TCPListener, token string, job []byte) error {
	socket, err := listener.File()
	if err != nil {
		return err
	}
	defer func() { _ = socket.Close() }() // it is a copy
	return term.restart(socket, tokenVariable+"="+token, fmt.Sprintf("%s=%d %s", resumeVariable, socket.Fd(), job))
}

// listenOrResume takes over from restartServer, if that started this run.
func listenOrResume(address string) (_ *net.TCPListener, lastJob []byte, err error) {
	var listener net.Listener
	number, job, _ := strings.Cut(os.Getenv(resumeVariable), " ")
	if fd, unset := strconv.Atoi(number); unset != nil {
		listener, err = net.Listen("tcp", address)
	} else {
		socket := os.NewFile(uintptr(fd), address)
		listener, err = net.FileListener(socket)
		lastJob, err = []byte(job), errors.Join(err, socket.Close(), os.Unsetenv(resumeVariable))
	}
	if err != nil {
		return nil, nil, err
	}
	tcp, ok := listener.(*net.TCPListener)
	if !ok {
		return nil, nil, fmt.Errorf("$%s names no TCP socket", resumeVariable)
	}
	return tcp, lastJob, nil
}
