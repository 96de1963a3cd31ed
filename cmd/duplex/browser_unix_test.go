//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/testenv"
)

// browser speaks Chromium's DevTools protocol over pipes, which needs no port.
type browser struct {
	*testing.T
	requests *os.File
	replies  *bufio.Reader
	session  string
	events   []message
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func startBrowser(t *testing.T) *browser {
	cmd := exec.Command(testenv.Tool(t, "chromium"), "--headless", "--remote-debugging-pipe", "--disable-gpu", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+t.TempDir())
	if os.Getuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox") // it will not start as root otherwise
	}
	in, requests, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.ExtraFiles = []*os.File{in, out}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	in.Close()
	out.Close()
	t.Cleanup(func() {
		requests.Close() // which ends it
		_ = cmd.Wait()
		replies.Close()
	})
	if err := replies.SetDeadline(time.Now().Add(3 * time.Minute)); err != nil {
		t.Fatal(err)
	}
	b := &browser{T: t, requests: requests, replies: bufio.NewReader(replies)}
	var page struct{ TargetID, SessionID string }
	b.call("Target.createTarget", `{"url": "about:blank"}`, &page)
	b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, page.TargetID), &page)
	b.session = fmt.Sprintf(`, "sessionId": %q`, page.SessionID)
	return b
}

func (b *browser) next() (m message) {
	data, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(data[:len(data)-1], &m)
	}
	if err != nil || m.Error != nil {
		b.Fatalf("%v %s", err, m.Error)
	}
	b.events = append(b.events, m)
	return m
}

func (b *browser) call(method, params string, result any) {
	fmt.Fprintf(b.requests, `{"id": 1, "method": %q, "params": %s%s}`+"\x00", method, params, b.session)
	for {
		if m := b.next(); m.ID == 1 {
			if err := json.Unmarshal(m.Result, &result); err != nil {
				b.Fatal(err)
			}
			return
		}
	}
}

func TestReportInABrowser(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	p, _ := reference.Load(t, "profit-3x2")
	p.Name, p.Variables = `</title><img src="https://example.invalid/a">`, []string{"<script>", strings.Repeat("W", 600), "</svg><script>alert(1)</script>"}
	url := "file://" + filepath.Join(runProblem(t, p), "report.html")

	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", "{}", nil)
	}
	b.events = nil
	b.call("Page.navigate", fmt.Sprintf(`{"url": %q}`, url), nil)
	for !slices.ContainsFunc(b.events, func(m message) bool { return m.Method == "Page.loadEventFired" }) {
		b.next()
	}
	for _, width := range []int{400, 1400} {
		b.call("Emulation.setDeviceMetricsOverride", fmt.Sprintf(`{"width": %d, "height": 800, "deviceScaleFactor": 1, "mobile": false}`, width), nil)
		var reply struct {
			Result struct {
				Value struct {
					Window, Overflow, Pictures, Injected int
					Cell                                 string
				}
			}
		}
		b.call("Runtime.evaluate", fmt.Sprintf(`{"returnByValue": true, "expression": %q}`, `({window: innerWidth,
			overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
			pictures: document.querySelectorAll("figure > svg").length, injected: document.querySelectorAll("script, img").length,
			cell: document.querySelector("td").innerText})`), &reply)
		if got := reply.Result.Value; got.Window != width || got.Overflow > 0 || got.Pictures != 7 || got.Injected > 0 || got.Cell != "<script>" {
			t.Errorf("at %d px: %+v", width, got)
		}
	}
	requests := 0
	for _, m := range b.events {
		switch m.Method {
		case "Network.requestWillBeSent":
			requests++
		case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
			t.Errorf("the console has %s", m.Params)
		}
	}
	if requests != 1 {
		t.Errorf("there were %d requests, and the page itself is one", requests)
	}
}
