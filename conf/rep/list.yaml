# @package _global_
rep: list
