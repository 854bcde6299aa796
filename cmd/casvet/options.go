package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"strconv"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/driver/wholefile"
	"github.com/casvet/casvet/internal/output/diagnostic"
)

// options holds the flags that commands share.
type options struct {
	flags      *flag.FlagSet
	settings   analyzer.Settings
	tags       string
	version    bool
	cpuProfile string
	memProfile string
}

func newOptions(cmd command) *options {
	o := &options{flags: flag.NewFlagSet(cmd.title(), flag.ContinueOnError)}
	o.flags.SetOutput(io.Discard)
	o.flags.BoolVar(&o.version, "version", false, "print the version")
	if !cmd.analyses {
		return o
	}
	o.settings.RegisterFlags(o.flags)
	o.flags.StringVar(&o.tags, "tags", "", "build with this comma-separated `LIST` of tags")
	o.flags.StringVar(&o.cpuProfile, "debug.cpuprofile", "", "")
	o.flags.StringVar(&o.memProfile, "debug.memprofile", "", "")
	for _, a := range analyzer.All() {
		o.flags.BoolFunc(a.Name, "", func(value string) error {
			on, err := strconv.ParseBool(value)
			if on {
				o.settings.Enable = append(o.settings.Enable, a.Name)
			} else {
				o.settings.Disable = append(o.settings.Disable, a.Name)
			}
			return err
		})
	}
	return o
}

// An invocation is what a command is asked to do.
type invocation struct {
	config standalone.Config
	checks []*analysis.Analyzer
	status *status
}

// parse accepts flags after operands too, which would otherwise pass for packages.
func (o *options) parse(args []string) (*invocation, error) {
	var operands []string
	for len(args) > 0 {
		if err := o.flags.Parse(args); err != nil {
			return nil, err
		}
		if args = o.flags.Args(); len(args) > 0 {
			operands, args = append(operands, args[0]), args[1:]
		}
	}
	checks, err := analyzer.Configure(o.settings)
	if err != nil {
		return nil, err
	}
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	status := newStatus(os.Stderr)
	if s := &settings.Current; s.Deep || s.Threads > 0 || s.Ops > 0 {
		s.Watch = status
	}
	tuneCollector(settings.Current)
	return &invocation{standalone.Config{Dir: dir, Args: operands, Tags: o.tags, Progress: status.show}, checks, status}, nil
}

// say prints a message on standard error. It may quote the user's code or file names.
func say(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "casvet:", diagnostic.Printable(fmt.Sprintf(format, args...)))
}

// fail prints errs and returns the exit code of a command that could not do its job.
func (inv *invocation) fail(errs ...error) int {
	inv.status.clear()
	for _, err := range errs {
		if !errors.Is(err, context.Canceled) {
			say("%v", err)
		}
	}
	return exitFailed
}

func (o *options) startProfiles() (stop func() error, err error) {
	var cpu bytes.Buffer
	if o.cpuProfile != "" {
		if err := pprof.StartCPUProfile(&cpu); err != nil {
			return nil, err
		}
	}
	return func() error {
		var errs []error
		if o.cpuProfile != "" {
			pprof.StopCPUProfile()
			errs = append(errs, wholefile.Write(o.cpuProfile, cpu.Bytes()))
		}
		if o.memProfile != "" {
			errs = append(errs, writeFile(o.memProfile, pprof.WriteHeapProfile))
		}
		return errors.Join(errs...)
	}, nil
}

func writeFile(name string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return wholefile.Write(name, content.Bytes())
}
