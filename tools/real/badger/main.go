// Runs a Badger store with clients that write, count, read and scan,
// and an operator who reads its size, collects garbage and backs up.
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"time"

	"github.com/dgraph-io/badger"

	"github.com/rpt/rpt/tools/real/load"
)

func main() { load.Main(drive) }

func drive(r *load.Run) {
	log.SetOutput(io.Discard)
	opts := badger.DefaultOptions
	opts.Dir, opts.ValueDir, opts.SyncWrites = r.Dir, r.Dir, false
	// Small files, so that a short run flushes, compacts and collects them.
	opts.MaxTableSize, opts.LevelOneSize, opts.ValueLogFileSize = 256<<10, 1<<20, 2<<20
	opts.NumLevelZeroTables = 2
	db := load.Must(badger.Open(opts))

	for range 3 {
		r.Every(10*time.Millisecond, func(int) { load.Note("write", db.Update(write)) })
	}
	for range 2 {
		r.Every(5*time.Millisecond, func(int) { load.Note("read", db.View(read)) })
	}
	r.Every(50*time.Millisecond, func(int) { load.Note("scan", db.View(scan)) })
	ids := load.Must(db.GetSequence([]byte("id"), 10))
	r.Every(20*time.Millisecond, func(int) { load.Must(ids.Next()) })

	r.At([]int{10, 35, 60, 85}, func(int) {
		db.Size()
		db.Tables()
	})
	r.At([]int{30, 50, 70, 90}, func(int) {
		if err := db.RunValueLogGC(0.3); !errors.Is(err, badger.ErrNoRewrite) {
			load.Note("collect", err)
		}
	})
	r.At([]int{40, 80}, func(int) {
		_, err := db.Backup(io.Discard, 0)
		load.Note("back up", err)
	})
	r.Play()
	load.Check(ids.Release())
	load.Check(db.Close())
}

func key() []byte { return fmt.Appendf(nil, "user/%05d", rand.IntN(10_000)) }

func write(txn *badger.Txn) error {
	for range 8 {
		if err := txn.Set(key(), make([]byte, rand.IntN(600))); err != nil {
			return err
		}
	}
	return errors.Join(txn.SetWithTTL(key(), []byte("guest"), 3*time.Second), txn.Delete(key()))
}

func read(txn *badger.Txn) error {
	for range 5 {
		item, err := txn.Get(key())
		if errors.Is(err, badger.ErrKeyNotFound) {
			continue
		}
		if err != nil {
			return err
		}
		if _, err := item.ValueCopy(nil); err != nil {
			return err
		}
	}
	return nil
}

func scan(txn *badger.Txn) error {
	it := txn.NewIterator(badger.DefaultIteratorOptions)
	defer it.Close()
	it.Seek(key())
	for n := 0; n < 50 && it.Valid(); n++ {
		if _, err := it.Item().ValueCopy(nil); err != nil {
			return err
		}
		it.Next()
	}
	return nil
}
