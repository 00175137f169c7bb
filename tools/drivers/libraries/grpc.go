package main

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
)

// grpcJob runs a server and its clients on loopback: 4 connections, with 8 callers on each.
func grpcJob(scale float64) int {
	listener, server, services := must(net.Listen("tcp", "127.0.0.1:0")), grpc.NewServer(), health.NewServer()
	services.SetServingStatus("shop", grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(server, services)
	go func() { must(0, server.Serve(listener)) }()
	defer server.Stop()

	var sum atomic.Int64
	var wg sync.WaitGroup
	for range 4 {
		conn := must(grpc.NewClient("passthrough:///"+listener.Addr().String(), grpc.WithNoProxy(), grpc.WithTransportCredentials(insecure.NewCredentials())))
		defer conn.Close()
		for range 8 {
			wg.Go(func() {
				for i := range int(1000 * scale) {
					sum.Add(int64(call(grpc_health_v1.NewHealthClient(conn), i)))
				}
			})
		}
	}
	wg.Wait()
	return int(sum.Load())
}

func call(client grpc_health_v1.HealthClient, request int) grpc_health_v1.HealthCheckResponse_ServingStatus {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	ctx = metadata.AppendToOutgoingContext(ctx, "request", fmt.Sprint(request))
	return must(client.Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: "shop"})).GetStatus()
}
