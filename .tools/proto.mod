module github.com/novaroute/novaroute

go 1.26.0
