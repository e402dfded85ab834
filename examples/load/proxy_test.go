package main

import (
	"bytes"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// delayingProxy returns an address on loopback that leads to target, as a long cable
// would: each byte is late by delay, in both directions, but holds up no other.
func delayingProxy(tb testing.TB, target string, delay time.Duration) string {
	tb.Helper()
	return listen(tb, func(near net.Conn) { connect(near, target, delay) })
}

// listen returns an address on loopback, and gives each connection to it to serve.
func listen(tb testing.TB, serve func(net.Conn)) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go serve(near)
		}
	}()
	return listener.Addr().String()
}

func connect(near net.Conn, target string, delay time.Duration) {
	far, err := net.Dial("tcp", target)
	if err != nil {
		_ = near.Close()
		return
	}
	go relay(far, near, delay)
	relay(near, far, delay)
}

func relay(to, from net.Conn, delay time.Duration) {
	type packet struct {
		data []byte
		due  time.Time
	}
	underWay := make(chan packet, 1000)
	defer close(underWay)
	go func() {
		defer to.Close()
		for p := range underWay {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data)
		}
	}()
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		underWay <- packet{bytes.Clone(buffer[:n]), time.Now().Add(delay)}
	}
}
