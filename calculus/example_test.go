package calculus_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/pccps/pccps/calculus"
)

func ExampleLoad() {
	model, err := calculus.Load("testdata/rooms.pccps", calculus.Setting{Name: "g", Value: "2"})
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("mean(House(2), energy, ticks = 100)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Params(), query.Kind, query.System, query.Ticks)
	// Output: [{g 2}] mean House(2) 100
}

func ExampleError() {
	_, err := calculus.Parse("typo.pccps", []byte("channel alarm\nsystem S = send alram. nil"))
	if fault, ok := errors.AsType[*calculus.Error](err); ok {
		fmt.Println(fault.Line, fault.Column, fault.Message)
	}
	// Output: 2 17 unknown channel alram; did you mean alarm?
}

func ExampleFormat() {
	text, err := calculus.Format("coin.pccps", []byte("channel a system Coin=tick.{0.5:send a.nil,0.5:nil}//fair"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(text))
	// Output:
	// channel a
	// system Coin = tick. {0.5: send a. nil, 0.5: nil}   //fair
}
