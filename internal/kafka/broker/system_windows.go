package broker

import "golang.org/x/sys/windows"

const errPortBusy = windows.WSAEADDRINUSE
