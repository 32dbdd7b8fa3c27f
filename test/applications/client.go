// Counts to 300 with redigo's pool. Halfway it prints a line, and waits for one back.
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/gomodule/redigo/redis"
)

func must(reply interface{}, err error) interface{} {
	if err != nil {
		log.Fatal(err)
	}
	return reply
}

// The first of the ports that answers.
func dial(ports []string) (conn redis.Conn, err error) {
	for _, port := range ports {
		if conn, err = redis.Dial("tcp", "127.0.0.1:"+port); err == nil {
			break
		}
	}
	return
}

func main() {
	ports := os.Args[1:]
	pool := &redis.Pool{
		MaxIdle: 2,
		Dial:    func() (redis.Conn, error) { return dial(ports) },
		TestOnBorrow: func(conn redis.Conn, _ time.Time) error {
			_, err := conn.Do("PING")
			return err
		},
	}
	subscriber := redis.PubSubConn{Conn: must(dial(ports[1:])).(redis.Conn)}
	must(nil, subscriber.Subscribe("rounds"))
	subscriber.Receive()

	increment := redis.NewScript(1, "return redis.call('INCR', KEYS[1])")
	for round := 0; round < 100; round++ {
		if round == 50 {
			fmt.Println("halfway")
			must(bufio.NewReader(os.Stdin).ReadString('\n'))
		}
		conn := pool.Get()
		must(increment.Do(conn, "count"))
		conn.Send("INCR", "count")
		conn.Send("PUBLISH", "rounds", round)
		must(conn.Do(""))
		conn.Send("MULTI")
		conn.Send("INCR", "count")
		must(redis.Ints(conn.Do("EXEC")))
		conn.Close()
		if message := subscriber.Receive().(redis.Message); string(message.Data) != fmt.Sprint(round) {
			log.Fatalf("round %d heard %s", round, message.Data)
		}
	}
	fmt.Println(must(redis.Int(pool.Get().Do("GET", "count"))))
}
