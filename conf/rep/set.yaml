# @package _global_
rep: set
