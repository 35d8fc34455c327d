package optimizer

import "runtime"

// A coroutine is a function that runs only while its owner waits in resume.
//
// iter.Pull would do the same, but it ends the process if it is resumed or
// stopped under another runtime.LockOSThread state than it was made in, and
// programs that use Gorgonia do lock threads.
type coroutine struct {
	wake   chan struct{} // closed to stop
	paused chan struct{} // closed at the end
	raised any           // what the function panicked with
}

func newCoroutine(body func()) *coroutine {
	c := &coroutine{wake: make(chan struct{}), paused: make(chan struct{})}
	go func() {
		defer func() {
			c.raised = recover()
			close(c.paused)
		}()
		c.wait()
		body()
	}()
	return c
}

// resume runs the function until it pauses, and reports whether it has more to
// do. A panic in a user's callback carries on in the caller, as from a call.
func (c *coroutine) resume() bool {
	select {
	case c.wake <- struct{}{}:
	case <-c.paused: // it has ended already
		return false
	}
	_, alive := <-c.paused
	if c.raised != nil {
		panic(c.raised)
	}
	return alive
}

// pause is called by the function, and returns at the next resume.
func (c *coroutine) pause() {
	c.paused <- struct{}{}
	c.wait()
}

func (c *coroutine) wait() {
	if _, ok := <-c.wake; !ok {
		runtime.Goexit()
	}
}

// stop ends a paused function where it stands.
func (c *coroutine) stop() {
	close(c.wake)
	<-c.paused
}
